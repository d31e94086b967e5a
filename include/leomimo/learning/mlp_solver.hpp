#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/learning/mlp.hpp>
#include <leomimo/precoding/detail/sum_rate/sum_rate.hpp>
#include <numeric>

namespace leomimo {

/// The order in which a network wants its users.
enum class UserOrder {
  as_given,  ///< The problem's.
  by_u,      ///< By rising u.
  strips,    ///< By u into strips of ceil(sqrt K) users, and by v within each, so that neighbours stay close.
};

/// An MLP with how it was trained to be fed. The network sees (input - input_mean) / input_scale.
struct MlpModel {
  std::vector<DenseLayer> layers;         ///< From first to last.
  bool final_relu = false;                ///< Whether a ReLU follows the last layer.
  bool input_db = false;                  ///< Whether gains and the power enter in dB.
  Eigen::VectorXd input_mean;             ///< Empty means 0.
  Eigen::VectorXd input_scale;            ///< Empty means 1.
  UserOrder order = UserOrder::as_given;  ///< Of the inputs and the outputs.
};

/// The paper's learned design. Its MLP maps the 3K + 1 inputs (gain_1, u_1, v_1, ..., gain_K, u_K, v_K, P) to lambda,
/// which is clipped at 0 and scaled to sum to P, and Theorem 3 gives the precoder.
/// The network sees neither the array nor the weights, so use it on the scenario that it was trained on.
template <class Scalar>
class MlpSolver {
 public:
  /// Throws unless the network has 3K + 1 inputs for its K outputs.
  explicit MlpSolver(const MlpModel& model)
      : mlp_(model.layers, model.final_relu), input_db_(model.input_db), order_(model.order) {
    const Index n = mlp_.inputs();
    detail::require(n == 3 * mlp_.outputs() + 1, "the network has ", mlp_.outputs(),
                    " outputs and so needs 3K + 1 = ", 3 * mlp_.outputs() + 1, " inputs, but has ", n);
    mean_ = model.input_mean.size() > 0 ? model.input_mean : Eigen::VectorXd::Zero(n);
    scale_ = model.input_scale.size() > 0 ? model.input_scale : Eigen::VectorXd::Ones(n);
    detail::require(mean_.size() == n && mean_.allFinite(), "input_mean must have ", n, " finite entries");
    detail::require(scale_.size() == n && scale_.allFinite() && scale_.minCoeff() > 0, "input_scale must have ", n,
                    " positive, finite entries");
  }

  /// One pass. If the network gives nobody any power, lambda is equal and the status is Status::equal_fallback.
  Design<Scalar> solve(const Problem& problem) {
    Design<Scalar> result;
    solve(problem, result);
    return result;
  }

  /// The same into `result`. A repeat allocates nothing.
  void solve(const Problem& problem, Design<Scalar>& result);

 private:
  void write_input(const Problem& problem) {
    const Index users = problem.users();
    users_.resize(detail::to_size(users));
    std::iota(users_.begin(), users_.end(), 0);
    const auto sort = [&](Index axis, Index begin, Index end) {
      std::sort(users_.begin() + begin, users_.begin() + std::min(end, users), [&](Index a, Index b) {
        return std::pair(problem.directions(axis, a), a) < std::pair(problem.directions(axis, b), b);
      });
    };
    if (order_ != UserOrder::as_given) sort(0, 0, users);
    const auto strip = static_cast<Index>(std::ceil(std::sqrt(users)));
    for (Index first = 0; order_ == UserOrder::strips && first < users; first += strip) sort(1, first, first + strip);
    input_.resize(3 * users + 1);
    const auto set = [&](Index i, double value) {
      if (input_db_ && i % 3 == 0) value = to_db(std::max(value, 1e-30));
      input_[i] = static_cast<Scalar>(std::clamp((value - mean_[i]) / scale_[i], -1e30, 1e30));
    };
    for (Index i = 0; i < users; ++i) {
      const Index k = users_[detail::to_size(i)];
      set(3 * i, problem.gains[k]);
      set(3 * i + 1, problem.directions(0, k));
      set(3 * i + 2, problem.directions(1, k));
    }
    set(3 * users, problem.total_power_w);
  }

  Mlp<Scalar> mlp_;
  bool input_db_;
  UserOrder order_;
  Eigen::VectorXd mean_, scale_, powers_;
  Vector<Scalar> input_, output_;
  std::vector<Index> users_;
  detail::SumRate<Scalar> point_;
};

template <class Scalar>
void MlpSolver<Scalar>::solve(const Problem& problem, Design<Scalar>& result) {
  const bool anybody = point_.prepare(problem);
  const Index users = problem.users();
  detail::require(problem.steering.size() == 0, "the paper's network needs directions, not a steering matrix");
  detail::require(users == mlp_.outputs(), "the network was built for K = ", mlp_.outputs(),
                  " users, but the problem has ", users);
  if (!anybody) return detail::serve_nobody(problem, result);
  write_input(problem);
  output_.resize(users);
  mlp_.forward(input_, output_);
  powers_.resize(users);
  for (Index i = 0; i < users; ++i) {
    powers_[users_[detail::to_size(i)]] = std::isfinite(output_[i]) ? std::max<double>(output_[i], 0) : 0;
  }
  const bool usable = point_.start_from(powers_);
  point_.finish_in_one_pass(result);
  if (!usable) result.summary.status = Status::equal_fallback;
}

#ifdef LEOMIMO_COMPILED
extern template class MlpSolver<float>;
extern template class MlpSolver<double>;
#endif

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
