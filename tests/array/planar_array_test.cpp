#include <nlohmann/json.hpp>

#include "support/arrays.hpp"
#include "support/data.hpp"

namespace {

/// The power of `beams` towards each of the `directions`, through the array's rectangle.
template <class T>
VectorXd fast_pattern(const detail::PlanarArray& array, const MatrixXcd& beams, const Eigen::Matrix2Xd& directions) {
  detail::DirectionSamples<T> samples;
  detail::Padded<T> powers;
  samples.assign(array, directions.data(), directions.cols());
  samples.evaluate(radiation_of(detail::Radiation<T>(array), beams), powers);
  return powers.view().template cast<double>();
}

}  // namespace

TEST_CASE("a hexagon has its rings, two corners on the y axis, and rises in x and then in y", "[array]") {
  const double x = std::sqrt(3.0);
  Eigen::Matrix2Xd seven(2, 7);
  seven << -x, -x, 0, 0, 0, x, x, -1, 1, -2, 0, 2, -1, 1;
  CHECK(distance(hexagon_positions(1, 2), seven) < 1e-15);
  CHECK(hexagon_positions(9, 0.58).cols() == 271);
  CHECK(hexagon_positions(0, 1).cols() == 1);
}

TEST_CASE("the pattern of any planar array is the sum over its elements", "[array]") {
  const Eigen::Matrix2Xd directions = poisson_disk_drop(60, 1, 0, Random(1));
  auto arrays = odd_arrays();
  arrays.emplace_back("one element", Eigen::Vector2d(3, 4));
  arrays.emplace_back("long chequered strip", hexagon_positions(50, 0.5).leftCols(103));
  arrays.emplace_back("rounded to 7 digits", (hexagon_positions(3, 0.58) * 1e7).array().round() / 1e7);
  for (const auto& [name, positions] : arrays) {
    CAPTURE(name);
    const MatrixXcd beams = gaussian(positions.cols(), 3, Random(2));
    const MatrixXcd responses = literal_responses(positions, directions);
    CHECK(distance(responses_at(positions, directions), responses) < 1e-13);
    const VectorXd expected = MatrixXcd(responses.adjoint() * beams).rowwise().squaredNorm();
    const detail::PlanarArray array({}, positions);
    CHECK(distance(fast_pattern<double>(array.exact(), beams, directions), expected) < 1e-8 * expected.maxCoeff());
    CHECK(distance(fast_pattern<double>(array, beams, directions), expected) < 2e-4 * expected.maxCoeff());
    CHECK(distance(fast_pattern<float>(array, beams, directions), expected) < 3e-3 * expected.maxCoeff());
  }
}

TEST_CASE("patterns are those of the package phased-array-modeling", "[array]") {
  for (const nlohmann::json& known : nlohmann::json::parse(file_bytes("tests/data/made/array_patterns.json"))) {
    const auto row = [&](const char* key) {
      return vector_of(known[key].get<std::vector<double>>()).transpose().eval();
    };
    CAPTURE(known["name"].get<std::string>());
    Eigen::Matrix2Xd positions(2, row("x").size());
    positions << row("x"), row("y");
    Eigen::Matrix2Xd directions(2, row("u").size());
    directions << row("u"), row("v");
    const VectorXcd beam = (row("real").cast<Complex>() + Complex(0, 1) * row("imag")).transpose();
    const VectorXd expected = row("power").transpose() / to_real(positions.cols());  // Theirs have no 1 / sqrt(M).
    CHECK(distance(VectorXcd(responses_at(positions, directions).adjoint() * beam).cwiseAbs2(), expected) < 1e-10);
    CHECK(distance(fast_pattern<double>(detail::PlanarArray({}, positions).exact(), beam, directions), expected) <
          1e-7);
  }
}

TEST_CASE("a beam's curvature is inverted without its owner, and beside a metric", "[array]") {
  const Index size = GENERATE(4, 40);
  const bool has_metric = GENERATE(false, true);
  for (const auto& [name, positions] : odd_arrays()) {
    CAPTURE(name, size, has_metric);
    const detail::Responses listeners{{{}, positions}, poisson_disk_drop(size, 0.9, 0, Random(1))};
    const detail::Radiation<double> radiation(listeners.array);
    const VectorXd costs = VectorXd::LinSpaced(size, 5, 50);
    const VectorXd q = VectorXd::LinSpaced(positions.cols(), 1, has_metric ? 9 : 1);
    const auto divide_by_q = [&](const detail::Padded<double>& shape, double* columns) {
      for (Index i = 0; i < shape.cols() * shape.rows(); ++i)
        columns[i / shape.rows() * shape.stride() + i % shape.rows()] /= q[i % shape.rows() / 2];
    };
    detail::Padded<double> prices;
    prices.assign(-costs);
    detail::BeamCurvatures<double> curvatures;
    curvatures.assign(radiation, listeners, {3, 1}, 2,
                      has_metric ? divide_by_q : detail::BeamCurvatures<double>::Metric());
    curvatures.fit(prices, {}, 2, size);
    const MatrixXcd given = gaussian(positions.cols(), 2, Random(2));
    detail::Padded<double> beams;
    beams.assign(MatrixXd::Map(reinterpret_cast<const double*>(given.data()), 2 * given.rows(), 2));
    beams.clear_padding();
    detail::Padded<double> out = beams;
    curvatures.apply(beams, beams.col(0), out.col(0));
    const MatrixXcd g = literal_responses(positions, listeners.directions);
    for (const auto& [k, owner] : {std::pair{0, 3}, {1, 1}}) {
      const VectorXcd solved = VectorXcd::Map(reinterpret_cast<const Complex*>(out.col(k)), given.rows());
      VectorXcd heard = VectorXcd(g.adjoint() * solved).cwiseProduct(costs);
      heard[owner] = 0;
      CHECK(distance(VectorXcd(g * heard + 2 * solved.cwiseProduct(q)), given.col(k)) < 1e-8);
    }
  }
}

TEST_CASE("in a beam's curvature quiet listeners count as noise, and float holds the loudest", "[array]") {
  const Eigen::Matrix2Xd positions = hexagon_positions(4, 0.58);
  const detail::Responses listeners{{{}, positions}, poisson_disk_drop(10, 0.9, 0, Random(1))};
  const detail::Radiation<float> radiation(listeners.array);
  const VectorXcd given = gaussian(positions.cols(), 1, Random(2));
  const auto solve = [&](double cost) {
    detail::Padded<float> prices;
    prices.assign(VectorXd::Constant(listeners.size(), -cost));
    detail::BeamCurvatures<float> curvatures;
    curvatures.assign(radiation, listeners, {0}, 2, {});
    curvatures.fit(prices, {}, 2, listeners.size());
    detail::Padded<float> beam;
    beam.assign(VectorXd::Map(reinterpret_cast<const double*>(given.data()), 2 * given.size()));
    beam.clear_padding();
    detail::Padded<float> out = beam;
    curvatures.apply(beam, beam.col(0), out.col(0));
    return Eigen::VectorXcf::Map(reinterpret_cast<const std::complex<float>*>(out.col(0)), given.size())
        .cast<Complex>()
        .eval();
  };
  const double mean_eigenvalue = 2 + 0.5 * to_real(listeners.size()) / to_real(given.size());
  CHECK(distance(VectorXcd(mean_eigenvalue * solve(0.5)), given) < 1e-5 * given.norm());

  const MatrixXcd others = literal_responses(positions, listeners.directions).rightCols(listeners.size() - 1);
  const VectorXcd step = solve(1e12);
  CHECK((others.adjoint() * step).norm() < 2e-3 * (others.adjoint() * given).norm());
  // It must still lead uphill along the loud responses themselves, or a line search would stall.
  CHECK((others.adjoint() * given).dot(others.adjoint() * step).real() > 0);
}

TEST_CASE("a symmetric array is folded in any order, and no other is", "[array]") {
  for (const auto& [name, positions] : odd_arrays()) {
    const bool symmetric = name.find("hexagon") != std::string::npos || name.find("symmetric") != std::string::npos;
    CHECK(detail::PlanarArray({}, positions).parts() == (symmetric ? 1 : 2));
  }
}

TEST_CASE("each drawn pattern of listed elements is the sum over them, across a wide band", "[array]") {
  const HardwareErrors errors{radians(10), 1, 0.1, 0.02};
  const Eigen::Matrix2Xd directions = 1.2 * poisson_disk_drop(40, 1, 0, Random(1));
  for (const auto& [name, given] : odd_arrays()) {
    CAPTURE(name);
    const Eigen::Matrix2Xd& positions = given;
    const detail::PlanarArray array = detail::PlanarArray({}, positions).up_to_frequency(1.2);
    const MatrixXcd beams = gaussian(positions.cols(), 6, Random(2));
    const detail::GriddedSamples<double> samples(array, directions);
    detail::DrawnPatterns<double>(array, errors, 3, beams).for_each(2, [&](Index draw, const auto& pattern) {
      const MatrixXcd sent = draw_errors_at(positions, errors, draw, 3).asDiagonal() * beams;
      const VectorXd expected =
          MatrixXcd(literal_responses(positions, directions).adjoint() * sent).rowwise().squaredNorm() /
          beams.squaredNorm();
      detail::Padded<double> powers;
      samples.evaluate(pattern, powers);
      CHECK(distance(powers.view(), expected) <= 2e-4 * expected.maxCoeff());
    });
  }
}

TEST_CASE("positions that are no array are refused by their cause", "[array]") {
  const auto with = [](double x, double y) {
    Eigen::Matrix2Xd positions = hexagon_positions(1, 0.5);
    positions.col(5) << x, y;
    return positions;
  };
  CHECK_REFUSED("that of element 5 is not", validate_positions(with(NAN, 0)));
  CHECK_REFUSED("elements 3 and 5 are in one place", validate_positions(with(1e-5, -1e-5)));
  CHECK_REFUSED("along y, above the limit of 256", validate_positions(with(0, 1e300)));
  CHECK_REFUSED("the number of antennas", validate_positions({}));
  CHECK_REFUSED("rings", hexagon_positions(1'000'000'000, 0.5));
}

TEST_CASE("an element's pattern is linear in dB, and one that is none is refused", "[array]") {
  const ElementPattern pattern{vector_of({0, 0.5, 1.5}), vector_of({6, 5, -5})};
  CHECK_NEAR(pattern.gain_dbi(0.25), 5.5, 1e-14);
  CHECK_NEAR(pattern.relative_gain(1.4), 0.1, 1e-14);
  CHECK(pattern.gain_dbi(2) == -5);
  CHECK_REFUSED("must start at nadir", validate_pattern({vector_of({0.1, 1}), vector_of({6, 5})}));
  CHECK_REFUSED("must rise", validate_pattern({vector_of({0, 1, 1}), vector_of({6, 5, 4})}));
  CHECK_REFUSED("180 degrees at most", validate_pattern({vector_of({0, 90}), vector_of({6, 5})}));
  CHECK_REFUSED("1 gains for 2 angles", validate_pattern({vector_of({0, 1}), vector_of({6})}));
  CHECK_REFUSED("from -400 to 100 dBi", validate_pattern({vector_of({0, 1}), vector_of({6, NAN})}));
}
