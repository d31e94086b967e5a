#pragma once

#include <leomimo/array/basis.hpp>
#include <leomimo/channel/fading.hpp>
#include <leomimo/precoding/problem.hpp>

namespace leomimo::detail {

/// What each user receives on average, in units of its noise power. Every rate follows from it.
struct Reception {
  Eigen::VectorXd signal;
  Eigen::VectorXd interference;

  void resize(Index users) {
    signal.resize(users);
    interference.resize(users);
  }

  /// The ergodic rate of user k in bit/s/Hz, or the bound if `fading` is null.
  [[nodiscard]] double rate(Index k, const Fading* fading) const {
    if (signal[k] == 0) return 0;
    if (fading == nullptr) return kBitsPerNat * std::log1p(signal[k] / (1 + interference[k]));
    double sum = 0;
    std::array<double, 128> logs;
    for (Index first = 0; first < fading->nodes().rows(); first += count(logs)) {
      const Index size = std::min(count(logs), fading->nodes().rows() - first);
      const Eigen::Map<const Eigen::ArrayXd> x(&fading->nodes()(first, k), size);
      Eigen::Map<Eigen::ArrayXd> terms(logs.data(), size);
      terms = x * signal[k] / (1 + x * interference[k]);
      kernels<double>().log1p(logs.data(), size, logs.data());
      sum += (terms * Eigen::Map<const Eigen::ArrayXd>(&fading->probabilities()(first, k), size)).sum();
    }
    return kBitsPerNat * sum;
  }

  void write_rates(const Fading* fading, Eigen::VectorXd& rates) const {
    rates.resize(signal.size());
    for (Index k = 0; k < rates.size(); ++k)
      rates[k] = fading != nullptr ? rate(k, fading) : signal[k] / (1 + interference[k]);
    if (fading != nullptr) return;
    kernels<double>().log1p(rates.data(), rates.size(), rates.data());
    rates *= kBitsPerNat;
  }

  [[nodiscard]] double sum_rate(const Eigen::VectorXd& weights, const Fading& fading) const {
    double sum = 0;
    for (Index k = 0; k < weights.size(); ++k) sum += weights[k] * rate(k, &fading);
    return sum;
  }

  /// With u(y) = x / (1 + x y), at the total received power T and at the interference I.
  struct Moments {
    double at_total = 0;  ///< E u(T)
    double at_rest = 0;   ///< E u(I)
    double product = 0;   ///< E u(T) u(I)
  };

  [[nodiscard]] Moments moments(Index k, const Fading& fading) const {
    Moments sum;
    for (Index i = 0; i < fading.nodes().rows(); ++i) {
      const double x = fading.nodes()(i, k);
      const double probability = fading.probabilities()(i, k);
      const double total = x / (1 + x * (signal[k] + interference[k]));
      const double rest = x / (1 + x * interference[k]);
      sum.at_total += probability * total;
      sum.at_rest += probability * rest;
      sum.product += probability * total * rest;
    }
    return sum;
  }
};

inline void validate_fading(const Problem& problem, const Fading& fading) {
  require(fading.users() == problem.users(), "fading has ", fading.users(), " columns for ", problem.users(), " users");
}

/// Finds the Reception of any precoder from G^H W itself, in double, a few users at a time.
class Listener {
 public:
  /// After this, listening to `problem` allocates nothing.
  void reserve(const Problem& problem) {
    responses_.resize(problem.antennas(), std::min<Index>(problem.users(), 36));
    basis_.reserve_complex(responses_.rows(), responses_.cols());
    beams_.reserve(2 * problem.antennas(), problem.users());
    heard_.reserve(2 * responses_.cols(), problem.users());
    owners_.reserve(to_size(problem.users()));
  }

  template <class Derived>
  void listen(const Problem& problem, const Eigen::MatrixBase<Derived>& precoder, Reception& out) {
    const Index users = problem.users();
    reserve(problem);
    beams_.resize(2 * problem.antennas(), users);
    owners_.clear();
    for (Index k = 0; k < users; ++k) {
      Eigen::Map<Eigen::VectorXcd> beam(reinterpret_cast<std::complex<double>*>(beams_.col(count(owners_))),
                                        problem.antennas());
      beam = precoder.col(k).template cast<std::complex<double>>();
      if (beam.squaredNorm() > 0) owners_.push_back(k);
    }
    beams_.resize(beams_.rows(), count(owners_));
    hear(problem, out);
  }

 private:
  void hear(const Problem& problem, Reception& out) {
    const Index users = problem.users();

    out.resize(users);
    for (Index next = 0; next < users; next += responses_.cols()) {
      const Index first = std::min(next, users - responses_.cols());
      write_responses(problem, first, responses_);
      basis_.assign(responses_);
      kernels<double>().multiply(basis_.rows(), as_is(beams_), heard_);
      for (Index i = 0; i < responses_.cols(); ++i) {
        const Index k = first + i;
        const double gain = problem.gains[k] * basis_.norms()[i];
        out.signal[k] = out.interference[k] = 0;
        for (Index j = 0; j < heard_.cols(); ++j) {
          const double power = heard_(2 * i, j) * heard_(2 * i, j) + heard_(2 * i + 1, j) * heard_(2 * i + 1, j);
          (owners_[to_size(j)] == k ? out.signal[k] : out.interference[k]) += gain * power;
        }
      }
    }
  }

  Eigen::MatrixXcd responses_;
  Basis<double> basis_;
  Padded<double> beams_, heard_;
  std::vector<Index> owners_;
};

}  // namespace leomimo::detail
