#pragma once

#include <leomimo/io/array_files.hpp>
#include <leomimo/io/beam_files.hpp>
#include <leomimo/io/elements.hpp>
#include <leomimo/io/geojson.hpp>
#include <leomimo/io/networks.hpp>
#include <leomimo/io/states.hpp>
#include <leomimo/io/users.hpp>

/// Whether every parser either refuses `bytes` with std::invalid_argument, or gives values that are fit to use.
inline bool parsers_hold(std::string_view bytes) {
  bool fit = true;
  const auto attempt = [](const auto& parse) {
    try {
      parse();
    } catch (const std::invalid_argument&) {
      // A refusal is a right answer.
    }
  };
  const auto check = [&](const leomimo::io::Places& places) {
    for (const leomimo::User& user : places.users) {
      fit = fit && std::abs(user.place.latitude_rad) <= leomimo::kPi / 2 &&
            std::isfinite(user.place.longitude_rad + user.weight);
      for (std::size_t at = 0, length = 1; fit && at < user.name.size(); at += length) {
        length = leomimo::detail::utf8_length(std::string_view(user.name).substr(at));
        fit = length > 0;
      }
    }
  };
  attempt([&] { check(leomimo::io::parse_places(bytes)); });
  attempt([&] { check(leomimo::io::parse_places(bytes, {{"name", "lat", "lon"}, true})); });
  attempt([&] { check(leomimo::io::parse_places(bytes, {{}, true, false, "demand"})); });
  attempt([&] { check(leomimo::io::parse_geojson(bytes)); });
  attempt([&] {
    for (const leomimo::SatelliteState& state : leomimo::io::parse_states(bytes))
      fit = fit && state.velocity_mps.allFinite();
  });
  attempt([&] {
    for (const leomimo::DenseLayer& layer : leomimo::io::parse_mlp(bytes).layers) {
      fit = fit && layer.weight.allFinite() && leomimo::detail::to_size(layer.weight.size()) <= bytes.size();
    }
  });
  attempt([&] { leomimo::io::parse_fleet_states(bytes); });
  attempt([&] {
    const std::vector<leomimo::Elements> sets = leomimo::io::parse_elements(bytes, true).sets;
    for (const leomimo::OrbitState& orbit : leomimo::Constellation(sets, sets[0].epoch).at(1e4)) {
      fit = fit && orbit.state.position_m.allFinite() && orbit.state.velocity_mps.allFinite();
    }
  });
  attempt([&] { leomimo::io::parse_shared_network(bytes); });
  attempt([&] { fit = fit && leomimo::io::parse_npy(bytes).allFinite(); });
  attempt([&] {
    for (const leomimo::io::Turn& turn : leomimo::io::parse_schedule(bytes))
      fit = fit && turn.slot >= 0 && turn.user >= 0;
  });
  attempt([&] { fit = fit && leomimo::io::parse_servers(bytes, 2).size() == 2; });
  attempt([&] { fit = fit && leomimo::io::parse_array_file(bytes, 11e9).positions.allFinite(); });
  attempt([&] { fit = fit && std::isfinite(leomimo::io::parse_pattern_file(bytes).pattern.gain_dbi(0.3)); });
  return fit;
}
