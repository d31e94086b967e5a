#pragma once

#include <leomimo/array/basis.hpp>
#include <leomimo/channel/reception.hpp>
#include <leomimo/precoding/problem.hpp>

namespace leomimo::detail {

inline void validate_fading(const Problem& problem, const Fading& fading) {
  require(fading.users() == problem.users(), "fading has ", fading.users(), " columns for ", problem.users(), " users");
}

/// Finds the Reception of any precoder from G^H W itself, a few users at a time.
template <class T>
class BasicListener {
 public:
  /// After this, listening to `problem` allocates nothing.
  void reserve(const Problem& problem) {
    batch_ = std::min<Index>(problem.users(), 36);
    basis_.reserve_complex(problem.antennas(), batch_);
    beams_.reserve(2 * problem.antennas(), problem.users());
    heard_.reserve(2 * batch_, problem.users());
    owners_.reserve(to_size(problem.users()));
  }

  template <class Derived>
  void listen(const Problem& problem, const Eigen::MatrixBase<Derived>& precoder, Reception& out) {
    const Index users = problem.users();
    reserve(problem);
    beams_.resize(2 * problem.antennas(), users);
    owners_.clear();
    for (Index k = 0; k < users; ++k) {
      Eigen::Map<Vector<std::complex<T>>> beam(reinterpret_cast<std::complex<T>*>(beams_.col(count(owners_))),
                                               problem.antennas());
      beam = precoder.col(k).template cast<std::complex<T>>();
      if (beam.squaredNorm() > 0) owners_.push_back(k);
    }
    beams_.resize(beams_.rows(), count(owners_));
    hear(problem, out);
  }

 private:
  void hear(const Problem& problem, Reception& out) {
    const Index users = problem.users();

    out.resize(users);
    for (Index next = 0; next < users; next += batch_) {
      const Index first = std::min(next, users - batch_);
      assign_basis(problem, first, batch_, 2, basis_);
      kernels<T>().multiply(basis_.rows(), as_is(beams_), heard_);
      for (Index i = 0; i < batch_; ++i) {
        const Index k = first + i;
        const double gain = problem.gains[k] * basis_.norms()[i];
        out.signal[k] = out.interference[k] = 0;
        for (Index j = 0; j < heard_.cols(); ++j) {
          const double real = heard_(2 * i, j);
          const double imaginary = heard_(2 * i + 1, j);
          const double power = real * real + imaginary * imaginary;
          (owners_[to_size(j)] == k ? out.signal[k] : out.interference[k]) += gain * power;
        }
      }
    }
  }

  Index batch_ = 0;  ///< The users that it takes at a time.
  Basis<T> basis_;
  Padded<T> beams_, heard_;
  std::vector<Index> owners_;
};

using Listener = BasicListener<double>;

}  // namespace leomimo::detail
