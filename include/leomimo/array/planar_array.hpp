#pragma once

#include <leomimo/array/listed_elements.hpp>

namespace leomimo::detail {

/// A Upa, or any list of element positions. Outside this folder, nothing asks which.
class PlanarArray {
 public:
  PlanarArray() = default;
  PlanarArray(const Upa& array) : rectangle_(array) {}  // NOLINT(google-explicit-constructor)

  /// The `positions`, or if those are empty the `array`. Throws if the positions are no array.
  PlanarArray(const Upa& array, const Eigen::Matrix2Xd& positions) : rectangle_(array) {
    if (positions.size() == 0) return;
    listed_ = ListedElements::of(positions);
    use(listed_->quick);
  }

  /// M.
  [[nodiscard]] Index size() const { return listed_ ? listed_->given.cols() : rectangle_.size(); }

  /// Null for a Upa.
  [[nodiscard]] const ListedElements* listed() const { return listed_.get(); }
  [[nodiscard]] const VirtualRectangle* virtual_rectangle() const { return virtual_.get(); }

  /// The Upa itself, or the nodes of the virtual rectangle. A Radiation's coefficients are this one's.
  [[nodiscard]] const Upa& rectangle() const { return rectangle_; }

  [[nodiscard]] double spacing(Index axis) const { return axis == 0 ? rectangle_.dx : rectangle_.dy; }

  /// The node of that rectangle which element m is on, unless the array is_tapered().
  [[nodiscard]] Index node_of(Index m) const {
    return listed_ ? virtual_->axes[0].firsts[to_size(m)] * rectangle_.ny + virtual_->axes[1].firsts[to_size(m)] : m;
  }

  /// 1 if beams may be folded under these limits on the antennas, and otherwise 2; see BeamLayout.
  [[nodiscard]] Index parts(const Eigen::VectorXd& antenna_limits_w = {}) const {
    return (!listed_ || listed_->symmetric) && layout(1).mirrors(antenna_limits_w) ? 1 : 2;
  }

  /// The array must outlive it.
  [[nodiscard]] BeamLayout layout(Index parts) const {
    return {size(), parts, listed_ && parts == 1 && !listed_->order.elements.empty() ? &listed_->order : nullptr};
  }

  /// Its aperture along an axis in wavelengths, which is one over a beam's width.
  [[nodiscard]] double width(Index axis) const { return elements_along(axis) * spacing(axis); }
  [[nodiscard]] double widest() const { return std::max(width(0), width(1)); }

  /// The same in spacings of the rectangle().
  [[nodiscard]] double elements_along(Index axis) const {
    const Index spare = listed_ ? virtual_->axes[to_size(axis)].weights.rows() - 1 : 0;
    return to_real((axis == 0 ? rectangle_.nx : rectangle_.ny) - spare);
  }

  /// A Upa whose main lobe is as wide, for estimates.
  [[nodiscard]] Upa lookalike() const {
    if (!listed_) return rectangle_;
    const auto elements = [&](Index axis) {  // A line of n has the variance (n^2 - 1) / 12.
      const Eigen::ArrayXd places = listed_->centred.row(axis).transpose() * ratio_ / spacing(axis);
      return static_cast<Index>(std::lround(std::sqrt(12 * (places - places.mean()).square().mean() + 1)));
    };
    return {elements(0), elements(1), rectangle_.dx, rectangle_.dy};
  }

  /// Whether the power of the rectangle() must be multiplied by untaper() to give the array's.
  [[nodiscard]] bool is_tapered() const { return listed_ && virtual_->is_spread(); }

  /// The factor for one axis. It also magnifies the rounding of a pattern, by up to 35 dB at the horizon.
  [[nodiscard]] double untaper(Index axis, double direction) const {
    if (!is_tapered()) return 1;
    const double taper = virtual_->axes[to_size(axis)].taper(spacing(axis) * direction);
    return 1 / (taper * taper);
  }
  [[nodiscard]] double untaper(std::complex<double> at) const { return untaper(0, at.real()) * untaper(1, at.imag()); }

  /// Whether its rectangle is fit for measuring.
  [[nodiscard]] bool is_exact() const {
    return !listed_ || std::max(virtual_->axes[0].error, virtual_->axes[1].error) <= kExactFidelity.tolerance;
  }

  /// With one that is.
  [[nodiscard]] PlanarArray exact() const {
    PlanarArray finer = *this;
    if (!is_exact()) finer.use({listed_, &listed_->exact()});
    return finer;
  }

  /// With a rectangle that is right at frequencies up to `ratio` times the carrier.
  [[nodiscard]] PlanarArray up_to_frequency(double ratio) const {
    Fidelity fidelity = kQuickFidelity;
    fidelity.reach = ratio;
    PlanarArray wider = *this;
    if (is_tapered() && ratio > 1) wider.use(std::make_shared<const VirtualRectangle>(listed_->centred, fidelity));
    return wider;
  }

  /// The array at `ratio` times the carrier. There it sends towards d what it would send towards `ratio` times d.
  [[nodiscard]] PlanarArray at_frequency(double ratio) const {
    PlanarArray scaled = *this;
    for (double* each : {&scaled.ratio_, &scaled.rectangle_.dx, &scaled.rectangle_.dy}) *each *= ratio;
    return scaled;
  }

  /// The response towards (u, v), written to `out`, which has M entries.
  void write_response(double u, double v, std::complex<double>* out) const {
    if (!listed_) return detail::write_response(rectangle_, u, v, out);
    std::fill_n(out, size(), 1 / std::sqrt(to_real(size())));
    turn_beam({u, v}, out);
  }

  /// Moves the pattern of the M weights in `beam` by `shift` in (u, v).
  template <class Scalar>
  void turn_beam(const Eigen::Vector2d& shift, std::complex<Scalar>* beam) const {
    if (!listed_) return detail::turn_beam(rectangle_, shift, beam);
    const std::complex<double> common = centre_phase(shift);
    const auto turn = [&](Index m, std::complex<double> phase) {
      beam[m] = std::complex<Scalar>(times(std::complex<double>(beam[m]), times(common, phase)));
    };
    const BeamLayout pairs = layout(parts());
    for (Index i = 0; i < (pairs.rows() + 1) / 2; ++i) {
      const Index m = pairs.element(i);
      const std::complex<double> phase = std::polar(1.0, -2 * kPi * ratio_ * listed_->centred.col(m).dot(shift));
      turn(m, phase);
      if (pairs.parts == 1 && 2 * i + 1 < size()) turn(pairs.mirror(i), std::conj(phase));
    }
  }

  /// What turns a listed array's response with the phase centre in its middle into the one above.
  [[nodiscard]] std::complex<double> centre_phase(const Eigen::Vector2d& direction) const {
    const double turns = ratio_ * listed_->centre.dot(direction);
    return turns == 0 ? 1 : std::polar(1.0, -2 * kPi * turns);
  }

 private:
  void use(std::shared_ptr<const VirtualRectangle> rectangle) {
    virtual_ = std::move(rectangle);
    rectangle_ = virtual_->nodes();
    for (double* each : {&rectangle_.dx, &rectangle_.dy}) *each *= ratio_;
  }

  Upa rectangle_;
  std::shared_ptr<const ListedElements> listed_;
  std::shared_ptr<const VirtualRectangle> virtual_;
  double ratio_ = 1;  ///< Of the frequency to the carrier.
};

/// That of a Problem, a FleetProblem or a Scenario.
template <class Holder>
PlanarArray array_of(const Holder& holder) {
  return {holder.array, holder.element_positions};
}

/// Throws unless it has a valid array.
template <class Holder>
void validate_array_of(const Holder& holder) {
  if (array_of(holder).listed() == nullptr) validate_array(holder.array);
}

}  // namespace leomimo::detail
