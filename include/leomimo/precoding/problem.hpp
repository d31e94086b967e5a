#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/array/basis.hpp>

namespace leomimo {

/// What the satellite knows about its K users.
struct Problem {
  Upa array;                    ///< The satellite's array.
  Eigen::Matrix2Xd directions;  ///< A column (u, v) of direction cosines per user.
  Eigen::VectorXd gains;        ///< beta / sigma^2 of each user, in 1/W, array gains included.
  Eigen::VectorXd weights;      ///< Each user's weight in the sum rate. Empty means all 1.
  double total_power_w = 0;     ///< The limit on the precoder's squared Frobenius norm.
  Eigen::MatrixXcd steering;    ///< M x K responses, used as given. If not empty, replaces the array and `directions`.
  /// Any planar array: a column (x, y) for each element, in wavelengths. If not empty, replaces `array`.
  Eigen::Matrix2Xd element_positions{};

  /// The number of users, K.
  [[nodiscard]] Index users() const { return steering.size() > 0 ? steering.cols() : directions.cols(); }

  /// The number of antennas, M.
  [[nodiscard]] Index antennas() const {
    if (steering.size() > 0) return steering.rows();
    return element_positions.size() > 0 ? element_positions.cols() : array.size();
  }

  /// The weight of `user`.
  [[nodiscard]] double weight(Index user) const { return weights.size() > 0 ? weights[user] : 1.0; }
};

/// Throws std::invalid_argument, naming the field and the user, unless solvers accept `problem`. They all call it.
inline void validate(const Problem& problem) {
  using detail::require;
  const Index users = problem.users();
  const bool planar = problem.steering.size() == 0;
  require(users > 0, "the problem has no users: directions and steering are both empty");
  detail::require_count(users, 1, limits::kUsers, "the number of users");
  if (planar) {
    detail::validate_array_of(problem);
    detail::validate_directions(problem.directions);
  }
  detail::require_count(problem.antennas(), 1, limits::kAntennas, "the number of antennas");
  detail::require_product({problem.antennas(), users}, 1, limits::kEntries, "antennas times users");
  detail::require_one_each(problem.gains, users, "gains");
  if (problem.weights.size() > 0) detail::require_one_each(problem.weights, users, "weights");
  require(problem.total_power_w >= limits::kLeastPowerW && problem.total_power_w <= limits::kMostPowerW,
          "total_power_w must be from 1e-30 to 1e30, but is ", problem.total_power_w);
  for (Index k = 0; k < users; ++k) {
    const double norm = planar ? 1 : problem.steering.col(k).squaredNorm();
    const double peak = problem.total_power_w * problem.gains[k] * norm;
    require(std::isfinite(norm), "steering must be finite, but the column of user ", k, " is not");
    detail::require_of_user(problem.weight(k) <= limits::kWeight, "weights must be at most 1e100, but ", k, " has ",
                            problem.weight(k));
    detail::require_of_user(peak <= limits::kSignalToNoise, "total_power_w times gains for ", k, " is ", peak,
                            ", above the limit of ", limits::kSignalToNoise);
  }
}

namespace detail {

/// A user whose total power times gain is below this counts as having no gain: squares of it would underflow.
inline constexpr double kLeastSnr = 1e-80;

/// The responses of the users from `first` on, as many as `out` has columns.
inline void write_responses(const Problem& problem, Index first, Eigen::Ref<Eigen::MatrixXcd> out) {
  if (problem.steering.size() > 0) {
    out = problem.steering.middleCols(first, out.cols());
    return;
  }
  const PlanarArray array = array_of(problem);
  for (Index j = 0; j < out.cols(); ++j)
    array.write_response(problem.directions(0, first + j), problem.directions(1, first + j), out.col(j).data());
}

/// The users from `first` on, so many of them, in `parts`. With 0 parts it takes the fewest that the array allows.
template <class T>
void assign_basis(const Problem& problem, Index first, Index users, Index parts, Basis<T>& basis) {
  if (problem.steering.size() > 0) return basis.assign(problem.steering.middleCols(first, users));
  basis.assign(array_of(problem), problem.directions.middleCols(first, users), parts);
}

template <class T>
void assign_basis(const Problem& problem, Basis<T>& basis, Index parts = 0) {
  assign_basis(problem, 0, problem.users(), parts, basis);
}

/// The problem of serving only some `users`.
inline Problem select_problem(const Problem& problem, const std::vector<Index>& users) {
  const bool planar = problem.steering.size() == 0;
  const Index size = count(users);
  Problem part{problem.array,
               Eigen::Matrix2Xd(2, planar ? size : 0),
               Eigen::VectorXd(size),
               Eigen::VectorXd(size),
               problem.total_power_w,
               planar ? Eigen::MatrixXcd() : select_columns(problem.steering, users),
               problem.element_positions};
  for (Index i = 0; i < size; ++i) {
    const Index k = users[to_size(i)];
    if (planar) std::copy_n(&problem.directions(0, k), 2, &part.directions(0, i));
    part.gains[i] = problem.gains[k];
    part.weights[i] = problem.weight(k);
  }
  return part;
}

template <class Derived>
void validate_precoder(const Problem& problem, const Eigen::MatrixBase<Derived>& precoder) {
  require(precoder.rows() == problem.antennas() && precoder.cols() == problem.users(), "precoder is ", precoder.rows(),
          " x ", precoder.cols(), " for ", problem.antennas(), " antennas and ", problem.users(), " users");
  for (Index k = 0; k < precoder.cols(); ++k) {
    require(precoder.col(k).template cast<std::complex<double>>().squaredNorm() <= 1e60,
            "precoder must be finite, with at most 1e60 W a column, but the column of user ", k, " is not");
  }
}

}  // namespace detail

/// The M x K responses G of `problem`.
inline Eigen::MatrixXcd steering_matrix(const Problem& problem) {
  validate(problem);
  Eigen::MatrixXcd responses(problem.antennas(), problem.users());
  detail::write_responses(problem, 0, responses);
  return responses;
}

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
