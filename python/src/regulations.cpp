#include "record.hpp"

namespace leomimo::python {
namespace {

void bind_dish(nb::module_& m) {
  nb::class_<ReferenceDish> dish(m, "ReferenceDish", "The receiving dish of ITU-R S.1428-1.");
  expose_constructor(
      dish, +[](double diameter_m, double frequency_hz) { return ReferenceDish(diameter_m, frequency_hz); },
      "diameter_m"_a, "frequency_hz"_a);
  dish.def("peak_dbi", &ReferenceDish::peak_dbi, "On its axis.")
      .def("gain_dbi", &ReferenceDish::gain_dbi, "off_axis_rad"_a, "At an angle from its axis.")
      .def("envelope_dbi", &ReferenceDish::envelope_dbi, "off_axis_rad"_a,
           "The highest gain at this angle or any wider one.");
  expose_property(dish, "diameter_m", &ReferenceDish::diameter_m, "As it was given.");
  expose_property(dish, "frequency_hz", &ReferenceDish::frequency_hz, "The carrier.");
  add_record_methods(dish, "ReferenceDish", {"diameter_m", "frequency_hz"});
  expose(m, "geostationary_position_m", &geostationary_position_m, "longitude_rad"_a, "Earth-fixed.");
  expose(
      m, "arc_angle_rad",
      +[](const Eigen::Vector3d& place_m, const Eigen::Vector3d& satellite_m, const std::optional<Earth>& earth,
          double least_rad) { return arc_angle_above_rad(least_rad, place_m, satellite_m, earth.value_or(kWgs84)); },
      "place_m"_a, "satellite_m"_a, "earth"_a = nb::none(), "min_elevation_rad"_a = kLowestDishElevationRad,
      "Seen from a place, the least angle between a satellite and the arc. It is infinite where that is too low.");
}

void bind_flux(nb::module_& m) {
  frozen<ArcLimit>(
      m, "ArcLimit", "A GsoLimit in the terms of a FluxCap.",
      field("flux_db", &ArcLimit::flux_db, "In dBW/m^2/MHz, for a dish that points straight at the satellite."),
      field("dish", &ArcLimit::dish, "At the carrier."),
      field("min_elevation_rad", &ArcLimit::min_elevation_rad, "At which it may point."));
  frozen<ArcAngle>(m, "ArcAngle", "The angle to the geostationary arc, as the guide of a Mask.",
                   field("satellite", &ArcAngle::satellite, "Whose direction it is."),
                   field("min_elevation_rad", &ArcAngle::min_elevation_rad, "Of the part of the arc that counts."))
      .def("__call__", &ArcAngle::operator(), "u"_a, "v"_a, "Where a direction meets the ground, in radians.");
  frozen<FluxCap>(m, "FluxCap", "The limits on the ground, as the function of a Mask.",
                  field("satellite", &FluxCap::satellite, "That must keep it."),
                  field("limit", &FluxCap::limit, "On the ground."),
                  field("element_exponent", &FluxCap::element_exponent, "Q of cos(nadir)^Q."),
                  field("flux_per_watt", &FluxCap::flux_per_watt, "In W/m^2/MHz, one metre away along boresight."),
                  field("arc", &FluxCap::arc, "For geostationary dishes."),
                  field("measured_element", &FluxCap::measured_element, "In place of the exponent."))
      .def("__call__", &FluxCap::operator(), "u"_a, "v"_a, "The cap in a direction, in W.");
  expose(m, "constraints_at", &constraints_at, "scenario"_a, "satellite"_a,
         "The limits that this satellite must keep.");
  frozen<FluxPeak>(m, "FluxPeak", "The flux at one place on the ground.",
                   field("flux_db", &FluxPeak::flux_db, "In dBW/m^2/MHz."), field("place", &FluxPeak::place, "Where."),
                   field("margin_db", &FluxPeak::margin_db, "Below the scenario's flux limit there."));
  expose(m, "flux_db", &flux_db<double>, "scenario"_a, "satellite"_a, "precoder"_a, "places"_a,
         "The flux of any precoder at each place, in dBW/m^2/MHz.");
  expose(m, "flux_map", &flux_map<double>, "scenario"_a, "satellite"_a, "precoder"_a,
         "Rows of latitude, longitude and flux over the coverage, as leomimo.plot.flux takes them.");
  expose(m, "peak_flux", &peak_flux<double>, "scenario"_a, "satellite"_a, "precoder"_a, "tightest"_a = false,
         "Where the flux is highest, or with `tightest` where it is closest to the limit.");
  expose(m, "frame_flux_db", &frame_flux_db<double>, "scenario"_a, "snapshot"_a, "frame"_a, "places"_a,
         "The flux of all satellites together at each place, in its worst slot.");
  expose(m, "frame_flux_map", &frame_flux_map<double>, "scenario"_a, "snapshot"_a, "frame"_a,
         "The flux_map of a lone satellite's frame, with each place in its worst slot.");
  expose(m, "frame_peak_flux", &frame_peak_flux<double>, "scenario"_a, "snapshot"_a, "frame"_a, "tightest"_a = false,
         "The worst peak_flux of any one satellite in any slot.");
}

void bind_epfd(nb::module_& m) {
  frozen<EpfdPeak>(m, "EpfdPeak", "Where a dish gets the most.",
                   field("epfd_db", &EpfdPeak::epfd_db, "In dBW/m^2 in 40 kHz."),
                   field("place", &EpfdPeak::place, "Of the dish."));
  expose(m, "frame_peak_epfd", &frame_peak_epfd<double>, "scenario"_a, "snapshot"_a, "frame"_a, "dish_m"_a,
         "The highest equivalent flux of any one satellite in any slot.");
  expose(m, "station_epfd_db", &station_epfd_db<double>, "scenario"_a, "snapshot"_a, "frame"_a,
         "The equivalent flux of all satellites together at each protected site, in its worst slot.");
  frozen<ArcAvoidance>(
      m, "ArcAvoidance", "The usual way to protect the geostationary arc, at its best.",
      field("angle_rad", &ArcAvoidance::angle_rad, "No user is served from closer than this to the arc."),
      field("power_w", &ArcAvoidance::power_w, "That the beams are designed for."),
      field("rates", &ArcAvoidance::rates, "Each user's, in bit/s/Hz."));
  expose(m, "avoid_arc", &avoid_arc<double>, "snapshot"_a, "objective"_a = Objective::sum_rate,
         "The baseline: switch off the users near the arc, and turn the power down into the limits.");
}

void bind_article22(nb::module_& m) {
  frozen<EpfdPoint>(m, "EpfdPoint", "A level, and the part of the time for which it is not exceeded.",
                    field("percent", &EpfdPoint::percent, "From 0 to 100."),
                    field("epfd_db", &EpfdPoint::epfd_db, "The level."));
  frozen<EpfdCurve>(
      m, "EpfdCurve", "The limits of Article 22 for one band and dish.", field("table", &EpfdCurve::table, "As 22-1A."),
      field("low_ghz", &EpfdCurve::low_ghz, "Where the band begins."),
      field("high_ghz", &EpfdCurve::high_ghz, "Where it ends."),
      field("dish_m", &EpfdCurve::dish_m, "The dish's diameter."),
      field("points", &EpfdCurve::points, "By rising percent."),
      field("regions", &EpfdCurve::regions, "Those of the ITU in which it holds at the carrier that it was found for."),
      field("cap_db", &EpfdCurve::cap_db, "A level that is never to be exceeded, whatever the points say."))
      .def("at", &EpfdCurve::at, "percent"_a, "The level that holds for this part of the time.");
  frozen<EpfdMargin>(
      m, "EpfdMargin", "How a distribution stands to a curve.",
      field("margin_db", &EpfdMargin::margin_db, "The least. It is negative if the curve is exceeded."),
      field("percent", &EpfdMargin::percent, "Where it is least."),
      field("unresolved", &EpfdMargin::unresolved, "The curve's percentages that are rarer than one instant."));
  expose(
      m, "article22_curves", +[] { return article22_curves(); }, "Tables 22-1A to C.");
  expose(m, "find_article22_curve", &find_article22_curve, "frequency_hz"_a, "dish_m"_a,
         "The curve for a carrier and a dish, or None.");
  expose(m, "find_station_curve", &find_station_curve, "frequency_hz"_a, "dish_m"_a, "latitude_rad"_a,
         "The same under any cap for a station's latitude.");
  expose(m, "article22_latitude_cap_db", &article22_latitude_cap_db, "frequency_hz"_a, "dish_m"_a, "latitude_rad"_a,
         "The cap of No. 22.5C.4 for a dish above 0.6 m, or None.");
  expose(m, "epfd_distribution", &epfd_distribution, "times_s"_a, "epfd_db"_a,
         "Each level that a station got over a pass, with the part of the time that was spent below it.");
  expose(m, "epfd_margin", &epfd_margin, "distribution"_a, "instants"_a, "curve"_a,
         "How such a distribution, over this many instants, stands to a curve.");
}

}  // namespace

void bind_regulations(nb::module_& module) {
  bind_dish(module);
  bind_flux(module);
  bind_epfd(module);
  bind_article22(module);
}

}  // namespace leomimo::python
