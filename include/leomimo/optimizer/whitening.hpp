#pragma once

#include <leomimo/kernels/dispatch.hpp>
#include <leomimo/optimizer/transmitter_spec.hpp>

namespace leomimo::detail {

/// W = B X, with B B^T = (I + sum of f f^T / cap)^-1, so that a step in X is small along tightly capped responses f.
/// B is a product of one shrink I - a u u^T for each f (Potter's square root; Bierman, "Factorization Methods for
/// Discrete Sequential Estimation", 1977), and is applied as I - U V^T.
template <class T>
class Whitening {
 public:
  void reset(Index rows) {
    rows_ = rows;
    shrinks_.clear();
  }

  /// `strength` is the power at hand over the cap. Infinity makes an exact null, and those must come first.
  /// `room` is the power that X may have along it: the cap times the strength.
  void add(const double* form, double strength, double room) {
    Shrink next{{form, form + rows_}, {}, 1, room};
    const double whole = plain::dot(form, form, rows_);
    for (int pass = 0; pass < (std::isinf(strength) ? 2 : 1); ++pass) apply_transposed(next.unit.data());
    const double square = plain::dot(next.unit.data(), next.unit.data(), rows_);
    if (square <= kRoundingLeft * std::max(whole, kShortestForm) || square * strength < kLeastEffect) return;
    for (double& entry : next.unit) entry /= std::sqrt(square);
    next.kept = 1 / std::sqrt(1 + square * strength);
    next.image = next.unit;
    apply(next.image.data());
    shrinks_.push_back(std::move(next));
  }

  [[nodiscard]] bool empty() const { return shrinks_.empty(); }

  /// After the last `add`.
  void finish() {
    if (empty()) return;
    for (Padded<T>* matrix : {&u_, &v_}) matrix->resize(rows_, count(shrinks_));
    for (Index j = 0; j < count(shrinks_); ++j) {
      const Shrink& shrink = shrinks_[to_size(j)];
      for (Index i = 0; i < rows_; ++i) {
        u_(i, j) = static_cast<T>((1 - shrink.kept) * shrink.image[to_size(i)]);
        v_(i, j) = static_cast<T>(shrink.unit[to_size(i)]);
      }
    }
    kernels<T>().select_transposed(u_, {u_.cols()}, u_transposed_);
    kernels<T>().select_transposed(v_, {v_.cols()}, v_transposed_);
  }

  /// beams = B beams, or B^T beams.
  void apply(Padded<T>& beams, bool transpose) const {
    static thread_local Padded<T> along;
    static thread_local Padded<T> removed;
    if (shrinks_.empty()) return;
    kernels<T>().multiply(transpose ? u_transposed_ : v_transposed_, as_is(beams), along);
    kernels<T>().multiply(transpose ? v_ : u_, as_is(along), removed);
    kernels<T>().add_multiple(removed.col(0), -1, beams.numbers(), beams.col(0));
    beams.clear_padding();
  }

  /// The same for one column in double, where nulls are exact.
  void apply(double* beam) const {
    for (std::size_t j = shrinks_.size(); j-- > 0;) stretch(shrinks_[j], shrinks_[j].kept, beam);
  }

  void apply_transposed(double* beam) const {
    for (const Shrink& shrink : shrinks_) stretch(shrink, shrink.kept, beam);
  }

  /// beams = B^-1 beams as far as that keeps each cap. Nulls stay out.
  void invert(Padded<double>& beams) const {
    for (const Shrink& shrink : shrinks_) {
      double square = kTiniest;
      for (Index k = 0; k < beams.cols(); ++k)
        square += std::pow(plain::dot(shrink.unit.data(), beams.col(k), rows_), 2);
      const double allowed = shrink.room / (1 - shrink.kept * shrink.kept);
      const double factor = shrink.kept > 0 ? std::min(1 / shrink.kept, std::sqrt(allowed / square)) : 0;
      // Beams that were not made for this cap start well inside it.
      const bool foreign = square > kForeignExcess * allowed * shrink.kept * shrink.kept;
      for (Index k = 0; k < beams.cols(); ++k) stretch(shrink, foreign ? std::min(factor, 1.0) : factor, beams.col(k));
    }
  }

 private:
  static constexpr double kRoundingLeft = 1e-26;  ///< Of a response's power, once earlier nulls have removed all of it.
  static constexpr double kShortestForm = 1e-2;   ///< A measured response that is shorter still counts as this long.
  static constexpr double kLeastEffect =
      0.5;  ///< A shrink that takes under a third of the power is not worth its cost.
  static constexpr double kForeignExcess = 40;  ///< Beams made for a cap, an instant ago, exceed it by less than this.

  struct Shrink {
    std::vector<double> unit, image;  ///< u, and the earlier shrinks times u.
    double kept;                      ///< 1 - a.
    double room;
  };

  void stretch(const Shrink& shrink, double factor, double* beam) const {
    plain::add_multiple(shrink.unit.data(), (factor - 1) * plain::dot(shrink.unit.data(), beam, rows_), rows_, beam);
  }

  Index rows_ = 0;
  std::vector<Shrink> shrinks_;
  Padded<T> u_, v_, u_transposed_, v_transposed_;
};

/// Makes `whitening` that of the sites and of antennas that are far weaker than the rest, for beams that have
/// `expected_power` of the total.
template <class T>
void whiten_by_limits(const TransmitterLimits& limits, const BeamLayout& layout, double expected_power,
                      Whitening<T>& whitening) {
  // A direction of X has about 1 / M of the power. Whitening a little beyond that leaves the caps room to bind.
  constexpr double kWhiteningStrength = 0.1;
  constexpr double kWeakAntenna = 0.05;  // Of the mean antenna's expected power.
  const double power_w = expected_power * limits.total_power_w;
  const auto strength = [&](double cap_w) {
    return limits.is_null(cap_w) ? kInfinity : kWhiteningStrength * power_w / cap_w;
  };
  const double room = kWhiteningStrength * expected_power / 2;  // A site may have two columns.
  Padded<double> sites;
  limits.sites.write_columns(layout.parts, sites);
  whitening.reset(layout.rows());
  for (const bool nulls : {true, false}) {
    for (Index j = 0; j < sites.cols(); ++j) {
      const double cap_w = limits.site_caps_w[j / layout.parts];
      if (limits.is_null(cap_w) == nulls) whitening.add(sites.col(j), strength(cap_w), room);
    }
    for (Index m = 0; m < limits.antenna_limits_w.size(); ++m) {
      const double cap_w = limits.antenna_limits_w[m];
      const bool weak = nulls || cap_w * to_real(layout.antennas) <= kWeakAntenna * power_w;
      if (limits.is_null(cap_w) != nulls || !weak) continue;
      const BeamLayout::AntennaRows rows = layout.rows_of(m);
      for (Index row = rows.first; row < rows.end; ++row) {
        std::vector<double> form(to_size(layout.rows()));
        form[to_size(row)] = std::sqrt(rows.weight);
        whitening.add(form.data(), strength(cap_w), room);
      }
    }
  }
  whitening.finish();
}

}  // namespace leomimo::detail
