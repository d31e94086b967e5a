#pragma once

#include <array>
#include <leomimo/array/mask.hpp>
#include <leomimo/core/types.hpp>

// Searches on a mask's own function, for features that are finer than its grid. A direction is u + j v.
namespace leomimo::detail {

/// Golden-section search (Kiefer, 1953).
template <class F>
double golden_maximum(const F& f, double low, double high, int steps) {
  constexpr double kRatio = 0.6180339887498949;
  double left = f(high - kRatio * (high - low));
  double right = f(low + kRatio * (high - low));
  for (int i = 0; i < steps; ++i) {
    if (left >= right) {
      high = low + kRatio * (high - low);
      right = std::exchange(left, f(high - kRatio * (high - low)));
    } else {
      low = high - kRatio * (high - low);
      left = std::exchange(right, f(low + kRatio * (high - low)));
    }
  }
  return (low + high) / 2;
}

/// The way along the contour of `f` through `at`, or along a step there: that in which f is the same `reach` ahead and
/// behind.
template <class F>
std::complex<double> contour_way(const F& f, std::complex<double> at, double reach) {
  constexpr int kHalvings = 13;
  const auto rises = [&](std::complex<double> way) { return f(at + reach * way) > f(at - reach * way); };
  std::complex<double> first = 1;
  std::complex<double> last = -1;
  std::complex<double> middle(0, 1);
  const bool first_rises = rises(first);
  for (int i = 0; i < kHalvings; ++i) {
    (rises(middle) == first_rises ? first : last) = middle;
    middle = (first + last) / std::sqrt(std::norm(first + last));
  }
  return middle;
}

/// Samples a trench where a line crosses it. Beams put a null there, so their power changes over the trench's own
/// width, however narrow that is. Places are in grid steps, along the line and aside from it.
class TrenchSampler {
 public:
  using Field = std::function<double(double along, double aside)>;

  struct Place {
    double along, aside, log_weight;
  };

  /// The `guide` is least within a step of the place (0, 0), and has the values `around` at -1, 0 and 1 steps along.
  /// `log_weight` is that of one over the cap.
  TrenchSampler(Field guide, Field log_weight, const std::array<double, 3>& around)
      : guide_(std::move(guide)), log_weight_(std::move(log_weight)), middle_(find_middle(0, 0, around)) {}

  /// The one place at the trench's bottom.
  [[nodiscard]] std::vector<Place> bottom() const { return {middle_}; }

  /// In order along each line. There are none if the grid is fine enough. Where the trench bends or ends before the
  /// next line of the grid, there are more lines between.
  [[nodiscard]] std::vector<Place> places() const {
    constexpr double kLargestFall = 0.5;   // Of the log weight, within half a step along a trench that goes on.
    constexpr double kLargestBend = 0.25;  // Of its width, over a step.
    std::vector<Place> found;
    const double width = find_width(middle_);
    if (width >= kWideEnough) return found;
    cross(middle_, width, found);
    const Place left = find_middle(middle_.along, -0.5);
    const Place right = find_middle(middle_.along, 0.5);
    const bool ends = std::abs(left.log_weight - right.log_weight) > kLargestFall;
    const bool bends = std::abs(left.along + right.along - 2 * middle_.along) > kLargestBend * width;
    if (!ends && !bends) return found;
    for (const double aside : {-0.43, -0.29, -0.14, 0.14, 0.29, 0.43}) {
      const Place own = find_middle(middle_.along, aside);
      cross(own, std::min(find_width(own), 1.0), found);
    }
    return found;
  }

 private:
  static constexpr double kWideEnough = 2;    ///< In grid steps. The grid samples such a trench itself.
  static constexpr double kNarrowest = 1e-3;  ///< A dish of 20,000 wavelengths makes a wider one.

  [[nodiscard]] Place sample(double along, double aside) const { return {along, aside, log_weight_(along, aside)}; }

  [[nodiscard]] Place find_middle(double around, double aside) const {
    return find_middle(around, aside, {guide_(around - 1, aside), guide_(around, aside), guide_(around + 1, aside)});
  }

  /// A guide is often a distance, and then its values at -1, 0 and 1 steps from `around` show where its V has its
  /// point.
  [[nodiscard]] Place find_middle(double around, double aside, const std::array<double, 3>& guides) const {
    constexpr int kSteps = 16;  // They place it to 5e-4 of a grid step.
    const double slope = std::max(guides[0], guides[2]) - guides[1];
    const double point = around + (guides[0] - guides[2]) / (2 * slope);
    if (std::abs(point - around) <= 1) {
      const double miss = guide_(point, aside) / slope;  // The V's arms bend, so its point is about so far to one side.
      if (miss < kNarrowest) return sample(point, aside);
      for (const double beside : {point - miss, point + miss}) {
        if (miss < 1 && guide_(beside, aside) < kNarrowest * slope) return sample(beside, aside);
      }
    }
    return sample(golden_maximum([&](double along) { return -guide_(along, aside); }, around - 1, around + 1, kSteps),
                  aside);
  }

  /// Within which the weight stays level.
  [[nodiscard]] double find_width(const Place& middle) const {
    constexpr double kShoulder = 0.3;  // Of the log weight, which is 1.3 dB.
    double width = kWideEnough;
    while (width > kNarrowest && middle.log_weight - std::max(log_weight_(middle.along - width, middle.aside),
                                                              log_weight_(middle.along + width, middle.aside)) >
                                     kShoulder)
      width /= 2;
    return width;
  }

  /// Samples spread out from the middle, each twice as far as the last, until they are as far apart as the grid's and
  /// the weight has levelled off.
  void cross(const Place& middle, double width, std::vector<Place>& found) const {
    constexpr double kLongestGap = 1.5;  // In grid steps. The grid has its own samples between.
    constexpr double kFurthest = 12;     // A beam's width and a little more.
    constexpr double kGentleFall = 1;    // Of the log weight in a step, which the grid can follow.
    const Index first = count(found);
    found.push_back(middle);
    for (const double side : {-1.0, 1.0}) {
      Place inner = middle;
      for (double offset = std::min(width, kLongestGap); offset < kFurthest; offset += std::min(offset, kLongestGap)) {
        const Place outer = sample(middle.along + side * offset, middle.aside);
        if (offset > 2 * std::max(width, 1.0) &&
            inner.log_weight - outer.log_weight < kGentleFall * std::abs(outer.along - inner.along))
          break;
        split(inner, outer, found);
        found.push_back(outer);
        inner = outer;
      }
    }
    std::sort(found.begin() + first, found.end(), [](const Place& a, const Place& b) { return a.along < b.along; });
  }

  /// Adds samples between two for as long as the weight bulges above the line through them.
  void split(const Place& a, const Place& b, std::vector<Place>& found) const {
    constexpr double kBulge = 0.2;  // Of the log weight. MaskPeaks finds what is less.
    const Place middle = sample((a.along + b.along) / 2, a.aside);
    if (std::abs(a.along - b.along) < kNarrowest || middle.log_weight < (a.log_weight + b.log_weight) / 2 + kBulge)
      return;
    found.push_back(middle);
    split(a, middle, found);
    split(middle, b, found);
  }

  Field guide_, log_weight_;
  Place middle_;
};

}  // namespace leomimo::detail
