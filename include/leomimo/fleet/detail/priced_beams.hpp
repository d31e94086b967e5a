#pragma once

#include <leomimo/fleet/rates.hpp>

namespace leomimo::detail {

/// Beams that weigh the harm they do: x = (A + shift I)^-1 f, where A is the sum of price times f f^T over a
/// satellite's links. A is applied through the Radiation, and inverted by conjugate gradients, so no M x M matrix is
/// formed.
template <class T>
class PricedBeams {
 public:
  /// For a beam of unit power.
  struct Worth {
    double reach;  ///< |f^T x|^2.
    double harm;   ///< x^T A x.
  };

  PricedBeams(const Upa& array, const Radiation<T>& radiation, const BeamLayout& layout)
      : array_(array), radiation_(radiation), layout_(layout) {}

  /// `prices` has one for each link, in units of the shift.
  void solve(const std::vector<Link>& links, const std::vector<double>& prices, const std::vector<const Link*>& targets,
             int steps) {
    const Kernels<T>& run = kernels<T>();
    static thread_local DirectionSamples<T> samples;
    Padded<T> column = Padded<T>::slim();
    plain::clear(count(prices), 1, column);
    for (Index i = 0; i < count(prices); ++i) column(i, 0) = static_cast<T>(std::min(prices[to_size(i)], 1e5));
    samples.assign(array_, directions_of(links).data(), count(links));
    plain::clear(2 * array_.ny - 1, 2 * array_.nx - 1, slopes_);
    samples.pull(column.col(0), slopes_);
    radiation_.node_prices(slopes_, prices_);
    write_responses(targets);
    plain::clear(f_.rows(), f_.cols(), x_);
    Padded<T> residual = f_;
    Padded<T> way = f_;
    Padded<T> pulled;
    const Index size = f_.stride();
    std::vector<double> squares(targets.size(), 1);
    for (int step = 0; step < steps; ++step) {
      pulled = way;
      for (Index j = 0; j < f_.cols(); ++j) {
        double& square = squares[to_size(j)];
        radiation_.add_priced(prices_, way.col(j), pulled.col(j));
        const double curvature = run.dot(way.col(j), pulled.col(j), size);
        if (!(square > 1e-10 && curvature > 0)) continue;
        run.add_multiple(way.col(j), static_cast<T>(square / curvature), size, x_.col(j));
        run.add_multiple(pulled.col(j), static_cast<T>(-square / curvature), size, residual.col(j));
        const double before = std::exchange(square, run.dot(residual.col(j), residual.col(j), size));
        run.add_multiple(way.col(j), static_cast<T>(square / before - 1), size, way.col(j));
        run.add_multiple(residual.col(j), 1, size, way.col(j));
      }
    }
  }

  /// At every step of conjugate gradients, x^T (A + I) x = f^T x.
  [[nodiscard]] Worth worth(Index j) const {
    const double along = kernels<T>().dot(f_.col(j), x_.col(j), f_.stride());
    const double square = kernels<T>().dot(x_.col(j), x_.col(j), f_.stride()) + 1e-300;
    return {along * along / square, std::max(along / square - 1, 0.0)};
  }

  /// Beam j with `power_w`, as M antenna weights.
  void write(Index j, double power_w, std::complex<double>* weights) const {
    const double scale = std::sqrt(power_w / (kernels<T>().dot(x_.col(j), x_.col(j), f_.stride()) + 1e-300));
    for (Index m = 0; m < layout_.antennas(); ++m) weights[m] = scale * layout_.weight(x_.col(j), m);
  }

 private:
  void write_responses(const std::vector<const Link*>& targets) {
    plain::clear(array_.size(), count(targets), f_);
    Padded<T> x;
    Padded<T> y;
    for (Index j = 0; j < f_.cols(); ++j) {
      kernels<T>().axis_responses(array_.nx, array_.dx, &targets[to_size(j)]->u, 0, 1, x);
      kernels<T>().axis_responses(array_.ny, array_.dy, &targets[to_size(j)]->v, 0, 1, y);
      for (Index ix = 0; ix < array_.nx; ++ix) {
        for (Index iy = 0; iy < array_.ny; ++iy) f_(ix * array_.ny + iy, j) = x(0, ix) * y(0, iy);
      }
    }
  }

  Upa array_;
  const Radiation<T>& radiation_;
  const BeamLayout& layout_;
  Padded<T> slopes_, prices_, f_, x_;
};

}  // namespace leomimo::detail
