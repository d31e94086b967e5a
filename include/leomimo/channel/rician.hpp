#pragma once

#include <leomimo/core/hide_macros.inc>

#include <Eigen/Eigenvalues>
#include <functional>
#include <leomimo/channel/fading_power.hpp>
#include <memory>
#include <mutex>

namespace leomimo {
namespace detail {
struct ChannelAccess;
}  // namespace detail

/// One user's channel H = d g^H, with d = sqrt(kappa beta / (kappa + 1)) d_0 + sqrt(beta / (kappa + 1)) CN(0, Sigma).
/// Each user has its own, so terminals may differ in size.
class RicianChannel {
 public:
  /// `beta` is E |d|^2, and `k_factor` is a ratio from 0 (Rayleigh) to infinity (no fading). `satellite_response` g and
  /// `los_response` d_0 are scaled to unit norm, and the N x N `scattering` Sigma to unit trace.
  template <class Derived>
  RicianChannel(double beta, double k_factor, const Eigen::VectorXcd& satellite_response,
                const Eigen::VectorXcd& los_response, const Eigen::MatrixBase<Derived>& scattering)
      : beta_(beta) {
    using detail::require;
    const Index n = los_response.size();
    detail::require_non_negative(beta, "beta");
    require(k_factor >= 0, "k_factor must not be negative, but is ", k_factor);
    detail::require_positive(satellite_response.norm(), "the norm of satellite_response");
    detail::require_positive(los_response.norm(), "the norm of los_response");
    require(scattering.rows() == n && scattering.cols() == n, "the scattering covariance is ", scattering.rows(), " x ",
            scattering.cols(), " for ", n, " terminal antennas");
    using Square = ComplexMatrix<std::common_type_t<double, typename Derived::RealScalar>>;
    const Square& sigma = scattering.template cast<std::complex<double>>();
    require(sigma.allFinite() && sigma.norm() > 0, "the scattering covariance must be finite and not zero");
    const double slack = 1e3 * Eigen::NumTraits<typename Derived::RealScalar>::epsilon() * sigma.norm();
    require((sigma - sigma.adjoint()).norm() <= slack,
            "the scattering covariance must be positive semidefinite, but is not Hermitian");
    const Eigen::SelfAdjointEigenSolver<Square> modes(sigma);
    require(modes.eigenvalues()[0] >= -slack,
            "the scattering covariance must be positive semidefinite, but has the eigenvalue ", modes.eigenvalues()[0]);
    const double scattered = 1 / (1 + k_factor);
    satellite_response_ = satellite_response.normalized();
    Shape& shape = lazy_->shape;
    shape.mean = std::sqrt(std::isinf(k_factor) ? 1 : k_factor * scattered) * los_response.normalized();
    Square root = modes.eigenvectors();
    for (Index i = 0; i < n; ++i) {
      const double variance = scattered * std::max(modes.eigenvalues()[i], 0.0) / modes.eigenvalues().sum();
      power_.add(std::abs(root.col(i).dot(shape.mean)), variance);
      root.col(i) *= std::sqrt(variance);
    }
    shape.root = root;
  }

  /// E |d|^2. A Problem's gain is this over the terminal's noise power.
  [[nodiscard]] double beta() const { return beta_; }

  /// g.
  [[nodiscard]] const Eigen::VectorXcd& satellite_response() const { return satellite_response_; }

  /// A draw of d.
  Eigen::VectorXcd draw_vector(Random& random) const {
    const auto& [mean, root] = shape();
    Eigen::VectorXcd d = mean;
    for (Index i = 0; i < root.cols(); ++i) d += root.col(i) * random.complex_normal();
    return std::sqrt(beta_) * d;
  }

  /// A draw of the N x M matrix H.
  Eigen::MatrixXcd draw_matrix(Random& random) const { return detail::outer(draw_vector(random), satellite_response_); }

  /// A draw of |d|^2 / beta, without forming d.
  double draw_power(Random& random) const { return power_.draw(random); }

  /// E H^H H = beta g g^H.
  [[nodiscard]] Eigen::MatrixXcd satellite_correlation() const {
    return beta_ * detail::outer(satellite_response_, satellite_response_);
  }

  /// E H H^H = beta (kappa d_0 d_0^H + Sigma) / (kappa + 1).
  [[nodiscard]] Eigen::MatrixXcd terminal_correlation() const {
    const auto& [mean, root] = shape();
    Eigen::MatrixXcd sum = detail::outer(mean, mean);
    for (Index i = 0; i < root.cols(); ++i) sum += detail::outer(root.col(i), root.col(i));
    return beta_ * sum;
  }

 private:
  friend struct detail::ChannelAccess;

  struct Shape {
    Eigen::VectorXcd mean;
    Eigen::MatrixXcd root;  ///< Of the scattered part's covariance.
  };

  /// Rates need only the distribution of |d|^2, so a simulation's channels find their eigenvectors when first asked.
  struct Lazy {
    std::function<RicianChannel()> whole;
    std::once_flag made;
    Shape shape;
  };

  RicianChannel() = default;

  [[nodiscard]] const Shape& shape() const {
    if (lazy_->whole) std::call_once(lazy_->made, [this] { lazy_->shape = lazy_->whole().shape(); });
    return lazy_->shape;
  }

  double beta_ = 0;
  Eigen::VectorXcd satellite_response_;
  detail::FadingPower power_;
  std::shared_ptr<Lazy> lazy_ = std::make_shared<Lazy>();
};

namespace detail {

struct ChannelAccess {
  /// The channel that `whole` makes, given the distribution of its power.
  static RicianChannel deferred(double beta, Eigen::VectorXcd satellite_response, FadingPower power,
                                std::function<RicianChannel()> whole) {
    RicianChannel channel;
    channel.beta_ = beta;
    channel.satellite_response_ = std::move(satellite_response);
    channel.power_ = std::move(power);
    channel.lazy_->whole = std::move(whole);
    return channel;
  }

  static const FadingPower& power(const RicianChannel& channel) { return channel.power_; }
};

}  // namespace detail
}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
