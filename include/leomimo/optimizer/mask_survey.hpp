#pragma once

#include <leomimo/core/parallel.hpp>
#include <leomimo/optimizer/mask_disc.hpp>
#include <leomimo/optimizer/trench_samples.hpp>
#include <map>

namespace leomimo::detail {

/// A mask's weights on its lattice, and the extra places between those points where an optimiser would otherwise find
/// room: the low side of every step, every trench, the rim, any ring of low caps just inside it, and creases.
class MaskSurvey {
 public:
  std::vector<std::complex<double>> extras;
  std::vector<float> extra_log_weights;
  Index steps = 0, trenches = 0;  ///< Where the extras at steps end, and those across trenches. The rest run round.

  /// `disc` must outlive it.
  explicit MaskSurvey(const MaskDisc& disc)
      : disc_(disc),
        log_weights_(disc.v.size() + 2, disc.u.size() + 2),
        guides_(log_weights_.rows(), log_weights_.cols()) {
    survey_lattice();
    find_steps();
    steps = count(extras);
    find_trenches();
    const Eigen::ArrayXd turns = Eigen::ArrayXd::LinSpaced(rim_points(), 0, 2 * kPi * (1 - 1 / to_real(rim_points())));
    const Directions rim{disc.mask.radius * turns.cos(), disc.mask.radius * turns.sin()};
    const MaskValues on_rim = disc.values(rim);
    find_trenches_on_rim(on_rim.guides);
    trenches = count(extras);
    for (Index i = 0; i < turns.size(); ++i) add_extra({rim.u[i], rim.v[i]}, -on_rim.log_caps[i]);
    sample_ring(rim);
    sample_creases();
  }

  /// Point (i, j) of the lattice. It must be on the disc, or next to it.
  [[nodiscard]] float log_weight(Index i, Index j) const { return log_weights_(j + 1, i + 1); }

  /// Calls `work(i, first, end)` with the points j of each line that are on the disc.
  template <class Work>
  void for_each_line(const Work& work) const {
    for (Index i = 0; i < disc_.u.size(); ++i) {
      InterruptCheck::poll();
      on_line(i, work);
    }
  }

 private:
  static constexpr double kSuspectedStep = 1.2, kConfirmedStep = 1.1;  ///< Ratios of two neighbours' caps.
  static constexpr int kHalvings = 12;            ///< They place a step to within 0.001 dB of the pattern.
  static constexpr double kInnermostRing = 0.97;  ///< Of the radius. Low elevations lie outside it.

  /// See for_each_line().
  template <class Work>
  void on_line(Index i, const Work& work) const {
    if (const Index own = reach(i); own >= 0) work(i, disc_.v.half - own, disc_.v.half + own + 1);
  }

  /// How many steps line i goes either way on the disc, or -1.
  [[nodiscard]] Index reach(Index i) const {
    const double square = disc_.mask.radius * disc_.mask.radius - disc_.u.at(i) * disc_.u.at(i);
    auto found = std::min(static_cast<Index>(std::sqrt(std::max(square, 0.0)) / disc_.v.step) + 1, disc_.v.half);
    while (found >= 0 && !disc_.covers(disc_.point(i, disc_.v.half + found))) --found;
    return found;
  }

  /// Directions with their log weights.
  using Found = std::vector<std::pair<std::complex<double>, double>>;

  /// Threads share so many `lines`, unless the mask is only a function, which may be for one thread.
  template <class Work>
  void share_lines(Index lines, const Work& work) const {
    constexpr Index kFlopsPerPoint = 100;
    parallel_if_large(lines, disc_.mask.many != nullptr ? kFlopsPerPoint * lines * disc_.v.size() : 0, [&](Index line) {
      InterruptCheck::poll();
      work(line);
    });
  }

  void survey_lattice() {
    share_lines(disc_.u.size() + 2, [&](Index line) {
      const Index i = line - 1;
      const Index own = std::max({reach(i - 1), reach(i) + 1, reach(i + 1)});
      const double end = to_real(own) * disc_.v.step;
      const MaskValues values = disc_.values(
          {Eigen::ArrayXd::Constant(2 * own + 1, disc_.u.at(i)), Eigen::ArrayXd::LinSpaced(2 * own + 1, -end, end)});
      log_weights_.col(i + 1).segment(disc_.v.half - own + 1, 2 * own + 1) = -values.log_caps;
      guides_.col(i + 1).segment(disc_.v.half - own + 1, 2 * own + 1) = values.guides;
    });
  }

  void add_extras(const Found& found) {
    for (const auto& [at, log_weight] : found) add_extra(at, log_weight);
  }

  void add_extra(std::complex<double> at, double log_weight) {
    extras.push_back(disc_.clip(at));
    extra_log_weights.push_back(static_cast<float>(log_weight));
  }

  /// Between two neighbours on the lattice whose caps are far apart. It may be a step, or only a steep slope.
  struct Bracket {
    std::complex<double> loose, tight;
    double loose_log_weight, tight_log_weight;

    [[nodiscard]] std::complex<double> middle() const { return (loose + tight) / 2.0; }

    /// Keeps the steeper half, by the log weight in the middle. False once the caps are no longer far apart.
    bool halve(double log_weight) {
      const bool is_tight = 2 * log_weight > loose_log_weight + tight_log_weight;
      (is_tight ? tight : loose) = middle();
      (is_tight ? tight_log_weight : loose_log_weight) = log_weight;
      return tight_log_weight > loose_log_weight + std::log(kConfirmedStep);
    }
  };

  /// Halves all brackets at once. Nearly all are a trench's flanks, which the mask's quick values can tell.
  void find_steps() {
    constexpr int kQuickHalvings = 6;
    std::vector<Bracket> brackets;
    for_each_line([&](Index i, Index first, Index end) { find_brackets(i, first, end, brackets); });
    for (int halvings = 0; halvings < kHalvings && !brackets.empty(); ++halvings) {
      InterruptCheck::poll();
      Directions middles{Eigen::ArrayXd(count(brackets)), Eigen::ArrayXd(count(brackets))};
      for (Index i = 0; i < count(brackets); ++i) {
        middles.u[i] = brackets[to_size(i)].middle().real();
        middles.v[i] = brackets[to_size(i)].middle().imag();
      }
      const Eigen::ArrayXf quick = halvings < kQuickHalvings ? disc_.values(middles).log_caps : Eigen::ArrayXf();
      std::size_t kept = 0;
      for (Index i = 0; i < middles.u.size(); ++i) {
        Bracket own = brackets[to_size(i)];
        if (own.halve(quick.size() > 0 ? -quick[i] : std::log(disc_.weight(own.middle())))) brackets[kept++] = own;
      }
      brackets.resize(kept);
    }
    for (const Bracket& step : brackets) add_extra(step.tight, step.tight_log_weight);
  }

  void find_brackets(Index i, Index first, Index end, std::vector<Bracket>& found) const {
    const auto suspected = static_cast<float>(std::log(kSuspectedStep));
    const float* const line = &log_weights_(1, i + 1);
    const float* const last_line = &log_weights_(1, i);
    for (Index j = first; j < end; ++j) {
      if (std::abs(line[j] - last_line[j]) > suspected) add_bracket(i, j, 1, 0, found);
      if (std::abs(line[j] - line[j - 1]) > suspected) add_bracket(i, j, 0, 1, found);
    }
  }

  /// Between (i, j) and the point before it, unless the caps only go on falling as they do beside them.
  void add_bracket(Index i, Index j, Index di, Index dj, std::vector<Bracket>& found) const {
    if (!disc_.covers(disc_.point(i - di, j - dj))) return;
    const auto rise = [&](Index shift) {
      return log_weight(i + shift * di, j + shift * dj) - log_weight(i + (shift - 1) * di, j + (shift - 1) * dj);
    };
    const double sign = std::copysign(1.0, rise(0));
    if (std::abs(rise(0)) < std::max(sign * rise(-1), sign * rise(1)) + std::log(kConfirmedStep) &&
        std::isfinite(rise(0)))
      return;
    if (sign > 0)
      return found.push_back(
          {disc_.point(i - di, j - dj), disc_.point(i, j), log_weight(i - di, j - dj), log_weight(i, j)});
    found.push_back({disc_.point(i, j), disc_.point(i - di, j - dj), log_weight(i, j), log_weight(i - di, j - dj)});
  }

  /// Whether a trench may lie within a step of the middle one of three values of the guide.
  static bool is_dip(float before, float here, float after) {
    return here < before && here <= after && std::max(before, after) > kConfirmedStep * here;
  }

  void find_trenches() {
    std::vector<Found> found(to_size(disc_.u.size()));
    share_lines(count(found), [&](Index i) {
      on_line(i, [&](Index, Index first, Index end) { find_trenches_on_line(i, first, end, found[to_size(i)]); });
    });
    for (const Found& own : found) add_extras(own);
  }

  /// Of the two lines through a point, that which crosses the trench more steeply samples it. By the rim both do,
  /// since the ground is so foreshortened there that the guide does not tell.
  void find_trenches_on_line(Index i, Index first, Index end, Found& found) const {
    constexpr double kSteeper = 0.9;  // Below 1, so that both lines sample a trench that runs between them.
    const float* const last = &guides_(1, i);
    const float* const line = &guides_(1, i + 1);
    const float* const next = &guides_(1, i + 2);
    const std::complex<double> u_step(disc_.u.step, 0);
    const std::complex<double> v_step(0, disc_.v.step);
    for (Index j = first; j < end; ++j) {
      const bool across = is_dip(last[j], line[j], next[j]);
      const bool down = is_dip(line[j - 1], line[j], line[j + 1]);
      if (!across && !down) continue;
      const std::complex<double> at = disc_.point(i, j);
      const bool by_rim = std::abs(at) > innermost_ring();
      if (by_rim && !disc_.mask.guide) continue;  // sample_ring() has that.
      const double u_rise = std::max(last[j], next[j]) - line[j];
      const double v_rise = std::max(line[j - 1], line[j + 1]) - line[j];
      if (across && (by_rim || !(u_rise < kSteeper * v_rise)))
        sample_trench(
            disc_.array.rectangle().nx, {last[j], line[j], next[j]},
            [&](double along, double aside) { return at + along * u_step + aside * v_step; }, found);
      if (down && (by_rim || !(v_rise < kSteeper * u_rise)))
        sample_trench(
            disc_.array.rectangle().ny, {line[j - 1], line[j], line[j + 1]},
            [&](double along, double aside) { return at + along * v_step + aside * u_step; }, found);
    }
  }

  /// `direction` turns a TrenchSampler's place into one. A single element cannot put a null between two samples.
  void sample_trench(Index elements, std::array<double, 3> guides,
                     const std::function<std::complex<double>(double, double)>& direction, Found& found) const {
    const auto log_weight_at = [&](double along, double aside) {
      return std::log(disc_.weight(direction(along, aside)) + kTiny);
    };
    const TrenchSampler sampler([&](double along, double aside) { return disc_.guide(direction(along, aside)); },
                                log_weight_at, guides);
    for (const auto& [along, aside, log_weight] : elements > 1 ? sampler.places() : sampler.bottom())
      found.emplace_back(direction(along, aside), log_weight);
  }

  [[nodiscard]] double innermost_ring() const {
    return std::max(disc_.mask.radius * kInnermostRing - 2 * std::min(disc_.u.step, disc_.v.step), 0.0);
  }

  /// About one step of the finer axis apart.
  [[nodiscard]] Index rim_points() const {
    return static_cast<Index>(2 * kPi * disc_.mask.radius / std::min(disc_.u.step, disc_.v.step));
  }

  void find_trenches_on_rim(const Eigen::ArrayXf& guides) {
    const Index points = guides.size();
    Found found;
    for (Index i = 0; i < points; ++i) {
      const float before = guides[i > 0 ? i - 1 : points - 1];
      const float after = guides[i + 1 < points ? i + 1 : 0];
      if (!is_dip(before, guides[i], after)) continue;
      sample_trench(
          disc_.array.size(), {before, guides[i], after},
          [&](double along, double /*aside*/) {
            return std::polar(disc_.mask.radius, 2 * kPi * (to_real(i) + along) / to_real(points));
          },
          found);
    }
    add_extras(found);
  }

  /// Halves the stretch of each radius that holds its lowest cap, by the way that the caps fall in its middle.
  void sample_ring(const Directions& rim) {
    constexpr double kShortestMove = 1e-4;  // Of the radius. A flux limit changes by 0.02 dB over it.
    const double inner = innermost_ring() / disc_.mask.radius;
    const auto log_caps = [&](const Eigen::ArrayXd& parts) {
      return disc_.values({parts * rim.u, parts * rim.v}).log_caps;
    };
    Eigen::ArrayXd parts = Eigen::ArrayXd::Constant(rim.u.size(), (inner + 1) / 2);
    for (double move = (1 - inner) / 4; move > kShortestMove; move /= 2) {
      InterruptCheck::poll();
      const Eigen::ArrayXf inside = log_caps(parts - move / 2);
      const Eigen::ArrayXf outside = log_caps(parts + move / 2);
      for (Index i = 0; i < parts.size(); ++i) parts[i] += outside[i] < inside[i] ? move : -move;
    }
    const Eigen::ArrayXf lowest = log_caps(parts);
    for (Index i = 0; i < parts.size(); ++i) {
      if (parts[i] > inner + 4 * kShortestMove && parts[i] < 1 - 4 * kShortestMove)
        add_extra({parts[i] * rim.u[i], parts[i] * rim.v[i]}, -lowest[i]);
    }
  }

  /// Samples all round the crease with the lowest caps in each half step, if the lattice could miss how low they are.
  void sample_creases() {
    constexpr double kLeastBulge = 0.01;  // Of the log weight over half a step, which MaskPeaks allows for.
    const double step = std::min(disc_.u.step, disc_.v.step);
    std::map<Index, std::pair<double, double>> deepest;
    for (const double radius : disc_.mask.creases) {
      if (!(radius >= 0 && radius < disc_.mask.radius)) continue;
      double bulge = kInfinity;  // The least of four ways, since a trench may cross some of them.
      for (const std::complex<double> way : {std::complex<double>(1, 0), {0, 1}, {-1, 0}, {0, -1}}) {
        const auto log_weight_at = [&](double aside) { return std::log(disc_.weight((radius + aside) * way) + kTiny); };
        bulge = std::min(bulge, log_weight_at(0) - (log_weight_at(-step / 2) + log_weight_at(step / 2)) / 2);
      }
      std::pair<double, double>& own = deepest[static_cast<Index>(2 * radius / step)];
      own = std::max(own, {bulge, radius});
    }
    for (const auto& [place, crease] : deepest) {
      if (crease.first < kLeastBulge) continue;
      InterruptCheck::poll();
      const Index points = static_cast<Index>(2 * kPi * crease.second / step) + 1;
      const Eigen::ArrayXd turns = Eigen::ArrayXd::LinSpaced(points, 0, 2 * kPi * (1 - 1 / to_real(points)));
      const Directions ring{crease.second * turns.cos(), crease.second * turns.sin()};
      const Eigen::ArrayXf log_caps = disc_.values(ring).log_caps;
      for (Index i = 0; i < points; ++i) add_extra({ring.u[i], ring.v[i]}, -log_caps[i]);
    }
  }

  const MaskDisc& disc_;
  Eigen::ArrayXXf log_weights_, guides_;  ///< A column for each line, with a border of one point.
};

}  // namespace leomimo::detail
