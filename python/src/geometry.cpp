#include "record.hpp"

namespace leomimo::python {

/// One Walker shell, or a sequence of them.
struct Shells {
  std::vector<Walker> all;
};

template <>
struct Convert<Shells> {
  using Many = Convert<std::vector<Walker>>;
  static constexpr auto kGiven = Convert<Walker>::kGiven + const_name(" | ") + Many::kGiven;

  static Shells from(nb::handle value, const char* name) {
    return {nb::isinstance<Walker>(value) ? std::vector{Convert<Walker>::from(value, name)} : Many::from(value, name)};
  }

  static nb::object to(const Shells& shells) { return Many::to(shells.all); }
};

namespace {

void bind_array(nb::module_& m) {
  auto upa = record<Upa>(m, "Upa", "A uniform planar array. Element (ix, iy) is row ix * ny + iy of a precoder.",
                         field("nx", &Upa::nx, "Elements along x."), field("ny", &Upa::ny, "Elements along y."),
                         field("dx", &Upa::dx, "Spacing along x, in wavelengths."),
                         field("dy", &Upa::dy, "Spacing along y, in wavelengths."));
  upa.def("size", &Upa::size, "The number of elements, M.");
  expose(m, "response", &response, "array"_a, "u"_a, "v"_a, "The unit-norm response towards one direction.");
  expose(
      m, "gram_matrix", +[](const Upa& array, const Eigen::Matrix2Xd& uv) { return gram_matrix(array, uv); }, "array"_a,
      "directions"_a, "The real K x K matrix of the responses' products.");
  expose(m, "hexagon_positions", &hexagon_positions, "rings"_a, "spacing"_a,
         "M x 2 positions in wavelengths: a centre and so many rings on a triangular lattice.");
  expose(m, "rectangle_positions", &rectangle_positions, "array"_a, "Those of a Upa, in its order.");
  expose(m, "validate_positions", &validate_positions, "positions"_a, "Raises ValueError unless they are an array.");
  expose(
      m, "responses_at", +[](const Eigen::Matrix2Xd& xy, const Eigen::Matrix2Xd& uv) { return responses_at(xy, uv); },
      "positions"_a, "directions"_a, "The M x K responses of M x 2 positions towards K x 2 directions.");
  frozen<ElementPattern>(m, "ElementPattern", "An element's gain against the angle from nadir, linear in dB between.",
                         field("angles_rad", &ElementPattern::angles_rad, "Rising from 0, at least to the limb."),
                         field("gains_dbi", &ElementPattern::gains_dbi, "At each."))
      .def("empty", &ElementPattern::empty, "Whether there is no pattern.")
      .def("gain_dbi", &ElementPattern::gain_dbi, "nadir_rad"_a, "At any angle.");
  expose(m, "validate_pattern", &validate_pattern, "pattern"_a, "Raises ValueError unless it is one.");
  expose(m, "dish_gain", &dish_gain, "off_axis_rad"_a, "radius_m"_a, "frequency_hz"_a,
         "The power gain of a dish relative to boresight.");
  expose(m, "poisson_disk_drop", &poisson_disk_drop, "users"_a, "radius"_a, "min_distance"_a, "random"_a,
         "K x 2 directions spread evenly over a disc, no two closer than `min_distance`.");
}

void bind_earth(nb::module_& m) {
  frozen<Earth>(m, "Earth", "The Earth's figure. The default is WGS-84.",
                field("radius_m", &Earth::radius_m, "At the equator."),
                field("flattening", &Earth::flattening, "0 for a sphere."));
  auto place = frozen<Geodetic>(m, "Geodetic", "A place by geodetic coordinates.",
                                field("latitude_rad", &Geodetic::latitude_rad, "North of the equator."),
                                field("longitude_rad", &Geodetic::longitude_rad, "East of Greenwich."),
                                field("height_m", &Geodetic::height_m, "Above the ellipsoid."));
  expose(
      place, "from_degrees",
      +[](double north, double east, double height_m) {
        return Geodetic{radians(north), radians(east), height_m};
      },
      "latitude"_a, "longitude"_a, "height_m"_a = 0.0, "The place at a latitude and a longitude in degrees.");
  const auto earth = "earth"_a.sig("...") = kWgs84;
  expose(m, "to_ecef", &to_ecef, "place"_a, earth, "The Earth-centred, Earth-fixed position, in metres.");
  expose(m, "to_geodetic", &to_geodetic, "position_m"_a, earth, "The place at an Earth-centred position.");
  expose(m, "slant_range_m", &slant_range_m, "elevation_rad"_a, "altitude_m"_a, "earth_radius_m"_a,
         "The distance to a satellite over a sphere.");
  expose(m, "nadir_from_elevation", &nadir_from_elevation, "elevation_rad"_a, "altitude_m"_a, "earth_radius_m"_a,
         "The angle off nadir of a user who sees the satellite at this elevation.");
  expose(m, "elevation_from_nadir", &elevation_from_nadir, "nadir_rad"_a, "altitude_m"_a, "earth_radius_m"_a,
         "The elevation of the satellite for a user this far off nadir.");

  frozen<Look>(m, "Look", "A user as the satellite sees it.",
               field("u", &Look::u, "Direction cosine along the heading."),
               field("v", &Look::v, "Direction cosine to the right of it."),
               field("nadir_rad", &Look::nadir_rad, "Angle from boresight."),
               field("elevation_rad", &Look::elevation_rad, "Of the satellite above the user's horizon."),
               field("range_m", &Look::range_m, "Between the two."));

  nb::class_<Satellite> satellite(m, "Satellite", "A satellite whose array looks straight down.");
  expose_constructor(
      satellite, +[](Geodetic above, double heading, Earth on) { return Satellite(above, heading, on); }, "place"_a,
      "heading_rad"_a = 0.0, earth, "Above `place`, heading clockwise from north.");
  expose(satellite, "from_ecef", &Satellite::from_ecef, "position_m"_a, "velocity_mps"_a = nb::make_tuple(0, 0, 0),
         earth, "At an Earth-fixed position, heading along the level part of its velocity.");
  expose_method(
      satellite, "look_at", [](const Satellite* self, Geodetic user) { return self->look_at(user); }, "user"_a,
      "The look at a place.");
  expose_property(satellite, "position_m", &Satellite::position_m, "Earth-fixed.");
  expose_property(satellite, "axes", &Satellite::axes, "The array's x, y and boresight as columns.");
  expose_property(satellite, "earth", &Satellite::earth, "What it flies over.");
  expose_property(
      satellite, "velocity_mps", [](const Satellite& self) -> Eigen::Vector3d { return self.axes().col(0); },
      "A unit velocity along its heading.");
  add_record_methods(satellite, "Satellite.from_ecef", {"position_m", "velocity_mps", "earth"});
}

void bind_orbits(nb::module_& m) {
  frozen<SatelliteState>(m, "SatelliteState", "A satellite's position and velocity in Earth-fixed axes.",
                         field("time_s", &SatelliteState::time_s, "On any clock."),
                         field("position_m", &SatelliteState::position_m, "From the Earth's centre."),
                         field("velocity_mps", &SatelliteState::velocity_mps, "Relative to the turning Earth."));
  frozen<OrbitState>(m, "OrbitState", "One satellite of a constellation at one instant.",
                     field("satellite", &OrbitState::satellite, "Its catalogue number."),
                     field("name", &OrbitState::name, "It may be empty."),
                     field("state", &OrbitState::state, "Earth-fixed."));
  expose(m, "doppler_hz", &doppler_hz, "frequency_hz"_a, "satellite"_a, "user_m"_a,
         "The Doppler shift for a user at rest at an Earth-fixed position.");
  expose(m, "max_doppler_hz", &max_doppler_hz, "frequency_hz"_a, "elevation_rad"_a, "altitude_m"_a,
         "earth_radius_m"_a = kTr38811Earth.radius_m, "TR 38.811's largest Doppler shift at an elevation.");
  expose(m, "check_earth_fixed", &check_earth_fixed, "states"_a,
         "Raises if one satellite's states show that they are not Earth-fixed.");

  const auto earth = "earth"_a.sig("...") = kWgs84;
  nb::class_<CircularOrbit> orbit(m, "CircularOrbit", "A circular orbit over the turning Earth.");
  expose_constructor(
      orbit, +[](Geodetic start, double heading, Earth on) { return CircularOrbit(start, heading, on); }, "start"_a,
      "heading_rad"_a = 0.0, earth, "At `start` at time 0, heading as seen from the stars.");
  expose(orbit, "along_track", &CircularOrbit::along_track, "start"_a, "heading_rad"_a = 0.0, earth,
         "The orbit whose track over the ground has this heading at time 0.");
  orbit.def("period_s", &CircularOrbit::period_s, "The time of one revolution.");
  expose_method(
      orbit, "at", [](const CircularOrbit* self, double time_s) { return self->at(time_s); }, "time_s"_a,
      "The state at a time.");

  frozen<Elements>(m, "Elements", "A satellite's mean elements, as an OMM or a TLE gives them.",
                   field("satellite", &Elements::satellite, "Its catalogue number."),
                   field("name", &Elements::name, "It may be empty."),
                   field("epoch", &Elements::epoch, "When they hold."),
                   field("revolutions_per_day", &Elements::revolutions_per_day, "The mean motion."),
                   field("eccentricity", &Elements::eccentricity, "From 0 to below 1."),
                   field("inclination_rad", &Elements::inclination_rad, "To the equator."),
                   field("ascending_node_rad", &Elements::ascending_node_rad, "Its right ascension."),
                   field("perigee_argument_rad", &Elements::perigee_argument_rad, "From the node."),
                   field("mean_anomaly_rad", &Elements::mean_anomaly_rad, "From the perigee."),
                   field("bstar", &Elements::bstar, "The drag term, per Earth radius."),
                   field("decay", &Elements::decay, "When it re-entered, or None."),
                   field("designator", &Elements::designator, "Such as 1998-067A. It may be empty."));
  nb::class_<Sgp4> sgp4(m, "Sgp4", "SGP4's near-Earth branch.");
  expose_constructor(
      sgp4, +[](const Elements& elements) { return Sgp4(elements); }, "elements"_a);
  expose(sgp4, "is_deep_space", &Sgp4::is_deep_space, "elements"_a, "Whether the period is 225 minutes or more.");
  expose_method(
      sgp4, "teme", [](const Sgp4* self, double seconds) { return self->teme(seconds); }, "seconds"_a,
      "The state in TEME axes this long after the epoch, or None if it has decayed.");
  expose(m, "sidereal_angle_rad", &sidereal_angle_rad, "time"_a, "ut1_minus_utc_s"_a = 0.0,
         "The angle from TEME axes to Earth-fixed ones.");
  expose(m, "to_earth_fixed", &to_earth_fixed, "state"_a, "angle_rad"_a, "An inertial state in Earth-fixed axes.");
}

void bind_constellation(nb::module_& m) {
  enumeration<WalkerPattern>(m, "WalkerPattern", "A delta spreads its nodes over 360 degrees, and a star over 180.",
                             {"delta", "star"});
  record<Walker>(m, "Walker", "A Walker shell of circular orbits.",
                 field("inclination_rad", &Walker::inclination_rad, "Of every plane."),
                 field("satellites", &Walker::satellites, "In all."),
                 field("planes", &Walker::planes, "Spread evenly."),
                 field("phasing", &Walker::phasing, "Each plane leads the last by this many turns over `satellites`."),
                 field("height_m", &Walker::height_m, "Above the equator."),
                 field("pattern", &Walker::pattern, "A delta or a star."));
  frozen<Skipped>(m, "Skipped", "How many element sets were left out, and why.",
                  field("deep_space", &Skipped::deep_space, "With a period of 225 minutes or more."),
                  field("stale", &Skipped::stale, "Too far from their epoch."),
                  field("decayed", &Skipped::decayed, "By their decay date, or by SGP4's account."),
                  field("superseded", &Skipped::superseded, "Another set of the satellite is nearer in time."));
  using Any = Constant<Constellation>;
  nb::class_<Any> type(m, "Constellation", "Satellites whose Earth-fixed states can be had at any time.");
  const Constellation::Options defaults;
  expose_constructor(
      type,
      +[](const std::vector<Elements>& sets, UtcTime origin, double max_age_days, double ut1_minus_utc_s) {
        return Any(Constellation(sets, origin, {max_age_days, ut1_minus_utc_s}));
      },
      "sets"_a, "origin"_a, "max_age_days"_a = defaults.max_age_days, "ut1_minus_utc_s"_a = defaults.ut1_minus_utc_s,
      "By SGP4, with times counted from `origin`. Each satellite uses its set nearest to each instant.");
  const auto of_shells = +[](const Shells& shells) { return Any(Constellation::from_shells(shells.all)); };
  expose_constructor(type, of_shells, "shell"_a, "A Walker shell, or several, whose numbers run on.");
  type.def_static(
      "from_shells", [](Given<Shells> shells) { return nb::type<Any>()(shells.value); }, "shells"_a,
      nb::sig("def from_shells(shells: collections.abc.Iterable[Walker]) -> Constellation"), "Several Walker shells.");
  pickle_as_call(type);
  expose_method(
      type, "at", [](const Any* self, double time_s) { return self->value.at(time_s); }, "time_s"_a = 0.0,
      "Every satellite that can be propagated to this time. `skipped` counts the others.");
  expose_method(
      type, "skipped",
      [](const Any* self, double time_s) {
        Skipped skipped;
        static_cast<void>(self->value.at(time_s, &skipped));
        return skipped;
      },
      "time_s"_a = 0.0, "What `at` leaves out at this time.");
}

}  // namespace

void bind_geometry(nb::module_& module) {
  bind_array(module);
  bind_earth(module);
  bind_orbits(module);
  bind_constellation(module);
}

}  // namespace leomimo::python
