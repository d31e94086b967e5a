#pragma once

#include <algorithm>
#include <leomimo/array/radiation_samples.hpp>
#include <leomimo/array/responses.hpp>
#include <leomimo/fleet/rates.hpp>
#include <vector>

namespace leomimo::detail {

/// Beams that weigh the harm they do: x = (A + I)^-1 f, where f is the response towards a beam's target and A is the
/// sum of price times g g^T over a satellite's links. A is applied through the Radiation, and inverted by conjugate
/// gradients (Hestenes and Stiefel, 1952), so no M x M matrix is formed.
template <class T>
class PricedBeams {
 public:
  /// What a beam of unit power does.
  struct Effect {
    double signal;  ///< |f^T x|^2.
    double harm;    ///< x^T A x.
  };

  /// `prices` has one for each of `links`, in units of the price of power. `radiation` must outlive it.
  PricedBeams(const Radiation<T>& radiation, const std::vector<Link>& links, const std::vector<double>& prices,
              const std::vector<const Link*>& targets, int steps)
      : layout_(radiation.array().layout(radiation.array().parts())) {
    Responses towards{radiation.array(), Eigen::Matrix2Xd(2, count(targets))};
    for (Index j = 0; j < count(targets); ++j)
      towards.directions.col(j) << targets[to_size(j)]->u, targets[to_size(j)]->v;
    towards.write_columns(layout_.parts, responses_);
    const Padded<T> at_nodes = node_prices(radiation, links, prices);
    plain::clear(responses_.rows(), count(targets), beams_);
    for (Index j = 0; j < beams_.cols(); ++j) solve(radiation, at_nodes, j, steps);
  }

  /// At every step of conjugate gradients, x^T (A + I) x = f^T x.
  [[nodiscard]] Effect effect(Index j) const {
    const double along = kernels<T>().dot(responses_.col(layout_.parts * j), beams_.col(j), beams_.stride());
    return {along * along / power(j), std::max(along / power(j) - 1, 0.0)};
  }

  /// Beam j with `power_w`, as M antenna weights.
  void write(Index j, double power_w, std::complex<double>* weights) const {
    layout_.write(beams_.col(j), std::sqrt(power_w / power(j)), weights);
  }

 private:
  static constexpr double kHighestPrice = 1e5;  ///< It asks for a null 100 dB deep, which is all that float can hold.
  static constexpr double kSolved = 1e-10;      ///< A squared residual that is float's rounding.

  static Padded<T> node_prices(const Radiation<T>& radiation, const std::vector<Link>& links,
                               const std::vector<double>& prices) {
    static thread_local DirectionSamples<T> samples;
    Padded<T> column = Padded<T>::slim();
    plain::clear(count(prices), 1, column);
    for (Index i = 0; i < count(prices); ++i)
      column(i, 0) = static_cast<T>(std::min(prices[to_size(i)], kHighestPrice));
    samples.assign(radiation.array(), directions_of(links).data(), count(links));
    Padded<T> slopes;
    radiation.clear(slopes);
    samples.add_gradient(column.col(0), slopes);
    Padded<T> at_nodes;
    radiation.node_prices(slopes, at_nodes);
    return at_nodes;
  }

  void solve(const Radiation<T>& radiation, const Padded<T>& prices, Index j, int steps) {
    const Kernels<T>& run = kernels<T>();
    const Index size = beams_.stride();
    std::vector<T> residual(responses_.col(layout_.parts * j), responses_.col(layout_.parts * j) + size);
    std::vector<T> direction = residual;
    std::vector<T> image;
    double square = 1;
    for (int step = 0; step < steps && square > kSolved; ++step) {
      image = direction;
      radiation.add_priced(prices, direction.data(), layout_.parts, image.data());
      const double curvature = run.dot(direction.data(), image.data(), size);
      if (!(curvature > 0)) return;
      run.add_multiple(direction.data(), static_cast<T>(square / curvature), size, beams_.col(j));
      run.add_multiple(image.data(), static_cast<T>(-square / curvature), size, residual.data());
      const double before = std::exchange(square, run.dot(residual.data(), residual.data(), size));
      run.add_multiple(direction.data(), static_cast<T>(square / before - 1), size, direction.data());
      run.add_multiple(residual.data(), 1, size, direction.data());
    }
  }

  [[nodiscard]] double power(Index j) const {
    return kernels<T>().dot(beams_.col(j), beams_.col(j), beams_.stride()) + kTiniest;
  }

  BeamLayout layout_;
  Padded<T> responses_ = Padded<T>::slim(), beams_ = Padded<T>::slim();
};

}  // namespace leomimo::detail
