#pragma once

#include <leomimo/array/response_products.hpp>
#include <leomimo/core/lazy.hpp>
#include <leomimo/optimizer/deep_mask.hpp>

// Steps that ignore the deep part of a mask must be tiny. With U for its anchors' responses times the roots of their
// depths, Q = I + U U^T is about the curvature that it adds, and these are products with Q^-1 and with its root.
namespace leomimo::detail {

inline constexpr double kMostDepth = 1e9;  ///< Beyond it, an inverse would be lost in double's rounding.

/// U^T U, or F^T U for the responses F `towards` other directions, with so many `columns` for each response.
template <class Real>
Padded<Real> deep_overlaps(const DeepMask& deep, Index columns, const Responses* towards = nullptr) {
  Padded<Real> overlaps;
  write_overlaps(towards != nullptr ? *towards : deep.anchors, deep.anchors, columns, overlaps);
  const Eigen::VectorXd roots =
      deep.depths.cwiseMin(kMostDepth).cwiseSqrt().transpose().replicate(columns, 1).reshaped();
  Padded<Real> row_factors;
  row_factors.assign(roots);
  Padded<Real> scaled;
  kernels<Real>().scale(overlaps, {roots.size(), nullptr, roots.data()},
                        towards != nullptr ? nullptr : row_factors.col(0), scaled);
  return scaled;
}

/// g^H Q^-1 g for each of the responses `towards`, by Woodbury's identity.
template <class Real>
Eigen::VectorXd kept_beside(const DeepMask& deep, const Responses& towards) {
  Eigen::VectorXd kept = Eigen::VectorXd::Ones(towards.size());
  const Index columns = towards.parts();
  Padded<Real> inverse;
  Padded<Real> product;
  if (deep.empty() || !kernels<Real>().invert(deep_overlaps<Real>(deep, columns), 1, inverse, product)) return kept;
  const Padded<Real> overlaps = deep_overlaps<Real>(deep, columns, &towards);
  kernels<Real>().multiply(overlaps, as_is(inverse), product);
  kernels<Real>().row_dots(product, overlaps, nullptr, inverse);
  for (Index k = 0; k < kept.size(); ++k) kept[k] -= inverse(columns * k, 0);
  return kept;
}

/// Multiplies beams by I - U C U^T, which is Q^-1 for C = (I + U^T U)^-1.
///
/// Its root is a sum of such inverses: 1 / sqrt(1 + x) is 2 / pi times the integral of 1 / (1 + x + t^2) over t, here
/// by the trapezoid rule in log t (Hale, Higham and Trefethen, SIAM J. Numer. Anal., 2008). A tenth is near enough.
template <class T>
class DeepInverse {
 public:
  /// See columns_per_response() for the `columns`.
  DeepInverse(const DeepMask& deep, bool root, Index columns)
      : antennas_(deep.anchors.antennas()),
        responses_(deep.anchors, deep.depths.cwiseMin(kMostDepth).cwiseSqrt(), columns),
        rooms_w_(deep.caps_w.cwiseProduct(deep.depths.cwiseMin(kMostDepth))) {
    constexpr double kFirstT = 1.5, kNextT = 8;
    using Real = DoubleWith<T>;
    const Padded<Real> gram = deep_overlaps<Real>(deep, columns);
    Padded<Real> sum;
    Padded<Real> inverse;
    Padded<Real> scratch;
    plain::clear(gram.rows(), gram.cols(), sum);
    double shares = 0;
    for (double t = root ? kFirstT : 0;
         shares == 0 || (root && t * t < kNextT * std::min(deep.depths.maxCoeff(), kMostDepth)); t *= kNextT) {
      InterruptCheck::poll();
      const double share = root ? t / (1 + t * t) : 1;
      if (kernels<Real>().invert(gram, 1 + t * t, inverse, scratch)) sum.view() += share * inverse.view();
      shares += share;
    }
    core_.assign(-(1 - kLeastKept) / shares * sum.view());
  }

  /// For beams that are laid out as `shape` is.
  void apply(const Padded<T>& shape, T* beams) const { apply(shape, beams, 0); }

  /// Takes out only what the beams, in units of `unit_w`, send each anchor beyond its cap.
  void trim(const Padded<T>& shape, T* beams, double unit_w) const { apply(shape, beams, unit_w); }

 private:
  static constexpr Index kTaps = sizeof(T) == 4 ? 4 : 8;
  /// Of any direction. It is twice the error of so many taps, which would otherwise take out more than all of a deep
  /// one. Steps along that would then go downhill, and the optimiser would stall there.
  static constexpr double kLeastKept = sizeof(T) == 4 ? 6e-3 : 6e-7;

  void apply(const Padded<T>& shape, T* beams, double unit_w) const {
    static thread_local Padded<T> amplitudes;
    static thread_local Padded<T> amounts;
    Columns<T> columns(shape);
    columns.data = beams;
    const Index parts = shape.rows() / antennas_;
    responses_.amplitudes(columns, parts, amplitudes);
    if (unit_w > 0) {
      kernels<T>().row_dots(amplitudes, amplitudes, nullptr, amounts);
      const Index each = amplitudes.rows() / rooms_w_.size();
      for (Index i = 0; i < rooms_w_.size(); ++i) {
        const double power = amounts.view().middleRows(each * i, each).sum();
        amplitudes.view().middleRows(each * i, each) *=
            static_cast<T>(1 - std::sqrt(std::min(rooms_w_[i] / (unit_w * power + kTiniest), 1.0)));
      }
    }
    kernels<T>().multiply(core_, as_is(amplitudes), amounts);
    responses_.add(amounts, parts, beams, shape.stride());
  }

  Index antennas_;
  ResponseProducts<T, kTaps> responses_;
  Eigen::VectorXd rooms_w_;             ///< The caps on the powers along U.
  Padded<T> core_ = Padded<T>::slim();  ///< -C.
};

/// A DeepMask with its inverses, which all of a satellite's slots share.
template <class Real = double>
class DeepPreconditioner : public DeepMask {
 public:
  explicit DeepPreconditioner(DeepMask deep) : DeepMask(std::move(deep)) {}

  /// For beams of so many `parts`.
  template <class T>
  [[nodiscard]] const DeepInverse<T>& inverse(bool root, Index parts) const {
    const Index columns = columns_per_response(anchors.array, parts);
    return std::get<Lazy<DeepInverse<T>>>(inverses_[to_size(2 * (columns - 1) + (root ? 1 : 0))])
        .get(*this, root, columns);
  }

 private:
  std::array<std::tuple<Lazy<DeepInverse<FloatWith<Real>>>, Lazy<DeepInverse<Real>>>, 4> inverses_;
};

}  // namespace leomimo::detail
