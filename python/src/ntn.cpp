#include "record.hpp"

namespace leomimo::python {
namespace {

void bind_ntn_model(nb::module_& m) {
  using ntn::Angles, ntn::LargeScale, ntn::Model, ntn::Terminal;
  enumeration<ntn::Environment>(m, "Environment", "What surrounds a terminal.",
                                {"dense_urban", "urban", "suburban", "rural"});
  enumeration<ntn::State>(m, "State", "With or without line of sight.", {"los", "nlos"});
  enumeration<ntn::Platform>(m, "Platform", "What is at the departure end.", {"satellite", "high_altitude"});
  record<Model>(m, "Model", "What all links of a simulation share.",
                field("environment", &Model::environment, "Around every terminal."),
                field("frequency_hz", &Model::frequency_hz, "The carrier, in S or Ka band."),
                field("state", &Model::state, "None draws it by the LOS probability."),
                field("platform", &Model::platform, "At the departure end."));
  record<Terminal>(m, "Terminal", "Where a terminal is, and where it sees the satellite.",
                   field("elevation_rad", &Terminal::elevation_rad, "Of the satellite."),
                   field("azimuth_rad", &Terminal::azimuth_rad, "Of the satellite, from x to y."),
                   field("range_m", &Terminal::range_m, "To the satellite."),
                   field("magnetic_latitude_rad", &Terminal::magnetic_latitude_rad, "For scintillation."),
                   field("position_m", &Terminal::position_m, "In any axes. Only distances matter."),
                   field("height_m", &Terminal::height_m, "Above sea level."));
  frozen<Angles>(m, "Angles", "A value for each of a link's four angles.",
                 field("aod_rad", &Angles::aod_rad, "Azimuth of departure."),
                 field("aoa_rad", &Angles::aoa_rad, "Azimuth of arrival."),
                 field("zod_rad", &Angles::zod_rad, "Zenith of departure."),
                 field("zoa_rad", &Angles::zoa_rad, "Zenith of arrival."));
  frozen<LargeScale>(m, "LargeScale", "One link's large-scale parameters.",
                     field("state", &LargeScale::state, "Drawn or forced."),
                     field("shadow_db", &LargeScale::shadow_db, "Positive means more received power."),
                     field("k_factor", &LargeScale::k_factor, "A power ratio."),
                     field("delay_spread_s", &LargeScale::delay_spread_s, "Root mean square."),
                     field("spreads", &LargeScale::spreads, "Capped as the standard says."),
                     field("uncapped_spreads", &LargeScale::uncapped_spreads, "As drawn."));
  expose(m, "los_probability", &ntn::los_probability, "environment"_a, "elevation_rad"_a, "Of line of sight.");
  expose(m, "draw_large_scale", &ntn::draw_large_scale, "model"_a, "terminals"_a, "random"_a,
         "Each terminal's state and large-scale parameters, correlated between terminals.");
}

void bind_ntn_losses(nb::module_& m) {
  using ntn::LineOfSightLoss, ntn::PathLoss;
  frozen<PathLoss>(m, "PathLoss", "The terms of a link's loss.",
                   field("free_space_db", &PathLoss::free_space_db, "FSPL."),
                   field("clutter_db", &PathLoss::clutter_db, "CL."),
                   field("shadow_db", &PathLoss::shadow_db, "Positive means more received power."),
                   field("gas_db", &PathLoss::gas_db, "Oxygen and water vapour."),
                   field("scintillation_db", &PathLoss::scintillation_db, "Ionospheric or tropospheric."))
      .def("total_db", &PathLoss::total_db, "The whole loss.");
  expose(m, "path_loss", &ntn::path_loss, "model"_a, "terminal"_a, "state"_a, "shadow_db"_a = 0.0, "A link's loss.");
  frozen<LineOfSightLoss>(m, "LineOfSightLoss", "The losses that the standard defines at any carrier.",
                          field("free_space_db", &LineOfSightLoss::free_space_db, "FSPL."),
                          field("gas_db", &LineOfSightLoss::gas_db, "Oxygen and water vapour."),
                          field("scintillation_db", &LineOfSightLoss::scintillation_db, "None where it gives none."))
      .def("total_db", &LineOfSightLoss::total_db, "The sum of those that are defined.");
  expose(m, "line_of_sight_loss", &ntn::line_of_sight_loss, "frequency_hz"_a, "terminal"_a, "From 1 to 50 GHz.");
  expose(m, "carrier_to_noise_db", &ntn::carrier_to_noise_db, "eirp_dbw_per_mhz"_a, "g_over_t_db"_a, "loss_db"_a,
         "The carrier-to-noise ratio of TR 38.821.");
}

void bind_ntn_rays(nb::module_& m) {
  using ntn::Antennas, ntn::Cluster, ntn::Ray, ntn::Tap;
  frozen<Cluster>(m, "Cluster", "A group of scatterers.", field("delay_s", &Cluster::delay_s, "After the direct path."),
                  field("power", &Cluster::power, "Its share of the scattered power."),
                  field("angles", &Cluster::angles, "Of its centre."));
  frozen<Ray>(m, "Ray", "A plane wave.", field("delay_s", &Ray::delay_s, "After the direct path."),
              field("power", &Ray::power, "Its share of the link's power."), field("angles", &Ray::angles, "Its four."),
              field("polarization", &Ray::polarization, "A 2 x 2 matrix over (theta, phi), row by row."),
              field("direct", &Ray::direct, "Whether it is the line of sight."));
  expose(m, "draw_clusters", &ntn::draw_clusters, "model"_a, "terminal"_a, "link"_a, "random"_a, "In order of delay.");
  expose(m, "draw_rays", &ntn::draw_rays, "model"_a, "terminal"_a, "link"_a, "random"_a,
         "The direct ray if there is one, then 20 for each cluster.");
  expose(
      m, "apply_faraday_rotation",
      +[](double frequency_hz, std::vector<Ray> rays) {
        ntn::apply_faraday_rotation(frequency_hz, rays);
        return rays;
      },
      "frequency_hz"_a, "rays"_a, "The rays as the ionosphere turns them.");
  record<Antennas>(m, "Antennas", "One end of a link, in the terminal's axes.",
                   field("positions_m", &Antennas::positions_m, "N x 3."),
                   field("velocity_mps", &Antennas::velocity_mps, "Of the whole array."),
                   field("field", &Antennas::field, "The (theta, phi) field at a zenith and an azimuth."));
  record<ntn::Link>(m, "Link", "A drawn link.", field("frequency_hz", &ntn::Link::frequency_hz, "The carrier."),
                    field("range_m", &ntn::Link::range_m, "Sets the direct ray's phase."),
                    field("loss_db", &ntn::Link::loss_db, "The whole path loss."),
                    field("rays", &ntn::Link::rays, "From draw_rays or draw_cdl."));
  frozen<Tap>(m, "Tap", "The rays that share a delay.", field("delay_s", &Tap::delay_s, "After the direct path."),
              field("matrix", &Tap::matrix, "Terminal elements by satellite elements."));
  expose(m, "impulse_response", &ntn::impulse_response, "link"_a, "terminal"_a, "satellite"_a, "time_s"_a,
         "The standard's H(t, tau), as taps in order of delay.");
  expose(m, "to_paths", &ntn::to_paths, "link"_a, "velocity_mps"_a = nb::make_tuple(0, 0, 0),
         "The link as the paths of a MultipathChannel.");

  const auto k_factor = "k_factor"_a = nb::none();
  enumeration<ntn::Profile>(m, "Profile", "NTN-TDL and NTN-CDL. C and D have line of sight.", {"a", "b", "c", "d"});
  expose(m, "draw_tdl", &ntn::draw_tdl, "profile"_a, "delay_spread_s"_a, "max_doppler_hz"_a, "random"_a, k_factor,
         "A draw of NTN-TDL, as the paths of a one-antenna MultipathChannel.");
  expose(m, "draw_cdl", &ntn::draw_cdl, "profile"_a, "delay_spread_s"_a, "elevation_rad"_a, "random"_a, k_factor,
         "A draw of NTN-CDL's rays.");
}

}  // namespace

void bind_ntn(nb::module_ module) {
  bind_ntn_model(module);
  bind_ntn_losses(module);
  bind_ntn_rays(module);
}

}  // namespace leomimo::python
