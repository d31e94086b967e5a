#include "record.hpp"

namespace leomimo::python {
namespace {

void bind_system(nb::module_& m) {
  record<User>(
      m, "User", "A user on the ground.", field("name", &User::name, "Any text."),
      field("place", &User::place, "Where it is."), field("weight", &User::weight, "In the sum rate."),
      field("gain_db", &User::gain_db, "Its gain over its noise, if known. Otherwise the scenario gives it."),
      field("extra_loss_db", &User::extra_loss_db, "Its own, such as rain or a wall."),
      field("demand_mbps", &User::demand_mbps, "The throughput that it asks for. Either all users have one, or none."));
  enumeration<Propagation>(m, "Propagation", "Where the gains come from.", {"clear_sky", "paper", "tr38811"});
  frozen<FluxLimit>(m, "FluxLimit", "A limit on the flux on the ground, in dBW/m^2/MHz.",
                    field("low_db", &FluxLimit::low_db, "Up to an elevation of 5 degrees."),
                    field("high_db", &FluxLimit::high_db, "From 25 degrees."))
      .def("at", &FluxLimit::at, "elevation_rad"_a, "The limit at an elevation.");
  frozen<GsoLimit>(
      m, "GsoLimit", "A limit on each satellite's equivalent flux into any geostationary dish.",
      field("epfd_db", &GsoLimit::epfd_db, "In dBW/m^2 in 40 kHz."),
      field("dish_m", &GsoLimit::dish_m, "The dish's diameter."),
      field("min_elevation_rad", &GsoLimit::min_elevation_rad, "A dish that points lower is not protected."));
  frozen<GsoStation>(
      m, "GsoStation", "A dish that points at one geostationary satellite.",
      field("dish_m", &GsoStation::dish_m, "Its diameter."),
      field("gso_longitude_rad", &GsoStation::gso_longitude_rad, "Of its satellite."),
      field("epfd_limit_db", &GsoStation::epfd_limit_db, "For the sum over our satellites. None only measures it."));
  frozen<ProtectedSite>(
      m, "ProtectedSite", "A place to spare, such as a radio telescope.",
      field("name", &ProtectedSite::name, "Any text."), field("place", &ProtectedSite::place, "Where it is."),
      field("flux_limit_db", &ProtectedSite::flux_limit_db, "For the sum over satellites. Infinity sets no limit."),
      field("reference_hz", &ProtectedSite::reference_hz, "The bandwidth that the limit is measured in."),
      field("station", &ProtectedSite::station, "If it is one."));
  using S = Scenario;
  record<S>(
      m, "Scenario", "A system to simulate. The defaults are the paper's table under a clear sky.",
      field("array", &S::array, "The satellite's."), field("terminal", &S::terminal, "Every terminal's."),
      field("link", &S::link, "Carrier, noise and element gains."),
      field("total_power_w", &S::total_power_w, "Of a satellite."),
      field("max_nadir_rad", &S::max_nadir_rad, "The edge of the coverage."),
      field("propagation", &S::propagation, "Where the gains come from."),
      field("environment", &S::environment, "For shadowing and fading."),
      field("state", &S::state, "None draws it by the LOS probability."),
      field("users", &S::users, "In a random drop."),
      field("min_distance", &S::min_distance, "Between the directions of a random drop."),
      field("altitude_m", &S::altitude_m, "Of the satellite over a random drop."),
      field("earth_radius_m", &S::earth_radius_m, "Of the sphere under a random drop."),
      field("antenna_limit_w", &S::antenna_limit_w, "The most that one antenna may send."),
      field("flux_limit", &S::flux_limit, "For each satellite."),
      field("protected_sites", &S::protected_sites, "For all satellites together."),
      field("element_exponent", &S::element_exponent, "Q of cos(nadir)^Q. None is the paper's ideal element."),
      field("min_elevation_rad", &S::min_elevation_rad, "Narrows who is served."),
      field("modcods", &S::modcods, "What turns a rate into a throughput."),
      field("modcod_gap_db", &S::modcod_gap_db, "See ModcodTable."),
      field("total_demand_mbps", &S::total_demand_mbps, "Scales the demands of the covered users to this sum."),
      field("gso_limit", &S::gso_limit, "For each satellite."),
      field("symbols_per_hz", &S::symbols_per_hz, "Data symbols per second and hertz, between bit/s/Hz and Mbit/s."),
      field("errors", &S::errors, "Of every satellite's array."),
      field("link_margin_db", &S::link_margin_db, "See ModcodTable."),
      field("measured_element", &S::measured_element, "In place of `element_exponent` and the link's gain."),
      field("element_positions", &S::element_positions, "M x 2, in wavelengths, in place of `array`."))
      .def("antennas", &S::antennas, "M.")
      .def("table", &S::table, "The fields about MODCODs.")
      .def("to_mbps", &S::to_mbps, "throughput"_a, "A throughput in bit/s/Hz, over the bandwidth.")
      .def("serves", &S::serves, "look"_a, "Whether a user at this look is in the coverage.")
      .def("clear_sky_gain", &S::clear_sky_gain, "look"_a, "Its gain over its noise, in 1/W.")
      .def("throughput_mbps", &S::throughput_mbps, "rate_bps_hz"_a, "What this rate gives over the bandwidth.")
      .def("model", &S::model, "The channel model that it draws from.");
  m.def("paper_scenario", &paper_scenario, "The paper's table, with line of sight and suburban shadowing.");
}

void bind_snapshot(nb::module_& m) {
  frozen<Snapshot>(m, "Snapshot", "The users as a satellite sees them at one instant.",
                   field("looks", &Snapshot::looks, "At every user, covered or not."),
                   field("covered", &Snapshot::covered, "Which user each of the problem's is."),
                   field("terminals", &Snapshot::terminals, "Of the covered users."),
                   field("problem", &Snapshot::problem, "Of the covered users."),
                   field("links", &Snapshot::links, "What was drawn for them. Empty under a clear sky."));
  expose(m, "observe", &observe, "scenario"_a, "satellite"_a, "users"_a, "random"_a = 0,
         "The problem of serving those users that the satellite covers. `users` may be a data frame of places.");
  expose(m, "draw_drop", &draw_drop, "scenario"_a, "random"_a, "The paper's random drop.");
  expose(m, "draw_channels", &draw_channels<double>, "scenario"_a, "snapshot"_a, "random"_a,
         "The covered users' Rician channels, by TR 38.811.");
  expose(m, "draw_fading", &draw_fading<double>, "scenario"_a, "snapshot"_a, "samples"_a, "random"_a,
         "The Fading of that many draws for each covered user.");
  expose(m, "draw_fading_samples", &draw_fading_samples, "channels"_a, "samples"_a, "random"_a,
         "Draws of the fading power, a column per channel.");
}

}  // namespace

void bind_scenario(nb::module_& module) {
  bind_system(module);
  bind_snapshot(module);
}

}  // namespace leomimo::python
