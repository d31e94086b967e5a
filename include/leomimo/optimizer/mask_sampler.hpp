#pragma once

#include <leomimo/array/gridding.hpp>
#include <leomimo/optimizer/mask_weights.hpp>

namespace leomimo::detail {

/// The samples of a mask that one pattern brings near their caps, with their weights and the pattern's power there.
/// First come the lattice's points in some strips of cells, then the mask's extras, and last any OwnSample.
template <class T>
struct WorkingSet {
  /// Of the cells (i, j) from `first` up to `end`. Both are whole cache lines.
  struct Strip {
    Index i, first, end;
  };

  std::vector<Strip> strips;
  Index skipped = 0;  ///< The places on each side of a cell that are left out.
  std::vector<Index> extras;
  std::vector<Stencil> stencils;
  Padded<T> taps, weights = Padded<T>::slim(), powers = Padded<T>::slim();
  Padded<T> untapers = Padded<T>::slim();  ///< Of each, if the array is tapered. The powers have them already.

  [[nodiscard]] double samples_per_beam() const {
    return std::pow(MaskAxis::kCellsPerBeam * (MaskWeights::kSide - 2 * skipped), 2);
  }

  /// In the mask's unit.
  [[nodiscard]] double largest_usage() const {
    return kernels<T>().largest_product(powers.col(0), weights.col(0), powers.stride());
  }

  /// Calls `work(strip, a, b, row)` for each place (a, b) in a cell, with the row of the strip's first power there.
  /// Returns the row after them.
  template <class Work>
  Index for_each_run(const Work& work) const {
    Index row = 0;
    for (const Strip& strip : strips) {
      for (Index a = skipped; a < MaskWeights::kSide - skipped; ++a) {
        for (Index b = skipped; b < MaskWeights::kSide - skipped; ++b, row += strip.end - strip.first)
          work(strip, a, b, row);
      }
    }
    return row;
  }

  /// Calls `visit(sample, power, weight)` for each of the mask's own samples.
  template <class Visit>
  void for_each(const MaskWeights& mask, const Visit& visit) const {
    const Index after = for_each_run([&](const Strip& strip, Index a, Index b, Index row) {
      const Index first = mask.point_of(strip.i, strip.first, a, b);
      for (Index j = 0; j < strip.end - strip.first; ++j) visit(first + j, powers(row + j, 0), weights(row + j, 0));
    });
    for (Index i = 0; i < count(extras); ++i) visit(extras[to_size(i)], powers(after + i, 0), weights(after + i, 0));
  }
};

/// A direction that is sampled beside those of the mask, with its weight in the mask's unit.
struct OwnSample {
  std::complex<double> at;
  double weight;
};

/// Finds a Radiation's power at the samples of a mask that matter, and the gradient.
///
/// Two products give the nodes of a Gridding, one to a cell. The power in the middle of a cell and of its neighbours
/// bounds that at its samples, and those are worked out only where the bound is near the top.
template <class T>
class MaskSampler {
 public:
  struct Request {
    double nearness;   ///< For the samples that may have this part of the largest usage or more.
    double floor = 0;  ///< A usage that counts among them, in the mask's unit.
    bool fine = true;  ///< Otherwise the middle point of a cell stands for all nine.
    const std::vector<OwnSample>* own = nullptr;
  };

  /// `mask` must outlive it.
  explicit MaskSampler(const MaskWeights& mask) : mask_(mask) {
    // Rows of padding get nodes too, and there are spare columns, so that no tap meets a number that is not finite.
    EvenDirections across = mask.u.cells;
    EvenDirections down = mask.v.cells;
    across.size += 3;
    down.size = round_up(down.size + 1 + kTaps, Padded<T>::kLine) - kTaps;
    Grid::assign_nodes(2 * mask.array.rectangle().nx - 1, across, x_);
    Grid::assign_nodes(2 * mask.array.rectangle().ny - 1, down, y_);
    Grid::write_taps(std::vector<T>{T(2) / 3, 0, T(1) / 3}, taps_);
    reversed_taps_.assign(taps_.view().colwise().reverse());
    for (Padded<T>* each : {&middle_weights_, &bounding_weights_}) plain::clear(y_.rows(), mask.u.cells.size, *each);
    spots_.reserve(mask.extras.size());
    for (const std::complex<double> at : mask.extras) spots_.push_back(spot_of(at));
    if (mask.array.is_tapered()) list_untapers();
    has_extras_.resize(to_size(middle_weights_.numbers()));
    for (Index i = 0; i < mask.u.cells.size; ++i) {
      for (Index j = 0; j < mask.v.cells.size; ++j) {
        middle_weights_(j, i) = mask.weights[to_size(mask.point_of(i, j, 1, 1))];
        bounding_weights_(j, i) = static_cast<T>(kRiseInCell / 2 * mask.weights[to_size(mask.heaviest(i, j))]);
        mask.for_each_extra(i, j, [&](Index /*sample*/) { has_extras_[to_size(i * y_.rows() + j)] = 1; });
      }
      if (mask.array.is_tapered()) untaper_cells(i);
    }
  }

  [[nodiscard]] const PlanarArray& array() const { return mask_.array; }

  void evaluate(const Padded<T>& coefficients, const Request& request, WorkingSet<T>& set) const {
    const Kernels<T>& run = kernels<T>();
    Scratch& work = scratch();
    const T* const middles = find_middles(coefficients);
    const Index size = middle_weights_.numbers();
    const double top = std::max<double>(run.largest_product(middles, middle_weights_.col(0), size), request.floor);
    work.cells.resize(std::max(work.cells.size(), to_size(size + 1)));
    const Index found = run.screen(middles, y_.rows(), bounding_weights_.col(0), size,
                                   static_cast<T>(request.nearness * top), work.cells.data());
    set.skipped = request.fine ? 0 : 1;
    list_strips(work.cells.data(), found, set);

    const Index lattice = set.for_each_run([](const Strip&, Index, Index, Index) {});
    const Index others = count(set.extras) + (request.own != nullptr ? count(*request.own) : 0);
    for (Padded<T>* each : {&set.weights, &set.powers}) {
      each->resize(lattice + others, 1);
      each->clear_padding();
    }
    for (Index b = 0; b < kSide && request.fine; b += 2) filter_down(b);
    set.for_each_run([&](const Strip& strip, Index a, Index b, Index row) {
      const Index cells = strip.end - strip.first;
      std::copy_n(&mask_.weights[to_size(mask_.point_of(strip.i, strip.first, a, b))], cells, &set.weights(row, 0));
      run.filter(work.filtered[to_size(b)].col(0) + corner(strip, a, b), taps_.col(a), kTaps, y_.rows(), cells,
                 &set.powers(row, 0));
    });
    list_stencils(request.own, set.weights.col(0) + lattice, set);
    run.gather(work.nodes, {set.stencils.data(), others, set.taps, set.taps}, set.powers.col(0) + lattice);
    if (mask_.array.is_tapered()) untaper(request.own, set);
  }

  /// Adds to `slopes` the gradient in C of `factor` times the sum of `prices` times the set's powers.
  void add_gradient(const WorkingSet<T>& set, const T* prices, double factor, Padded<T>& slopes) const {
    const Kernels<T>& run = kernels<T>();
    Scratch& work = scratch();
    const Index stride = y_.rows();
    if (mask_.array.is_tapered()) {
      plain::clear(set.untapers.rows(), 1, work.prices);
      run.add_products(prices, set.untapers.col(0), set.untapers.stride(), work.prices.col(0));
      prices = work.prices.col(0);
    }
    // Each has a column before the first, which the reversed taps reach into.
    for (Index b = set.skipped; b < kSide - set.skipped; ++b)
      plain::clear(stride, x_.rows() + 1, work.filtered[to_size(b)]);
    const Index lattice = set.for_each_run([&](const Strip& strip, Index a, Index b, Index row) {
      run.spread(prices + row, taps_.col(a), kTaps, stride, strip.end - strip.first,
                 work.filtered[to_size(b)].col(1) + corner(strip, a, b));
    });
    for (Index b = set.skipped; b < kSide - set.skipped; ++b) {
      Padded<T>& out = b == set.skipped ? work.nodes : work.middles;
      out.resize(stride, x_.rows());
      run.filter(work.filtered[to_size(b)].col(1) + 1 - kTaps, reversed_taps_.col(b), kTaps, 1, out.numbers(),
                 out.col(0));
      if (b > set.skipped) run.add_multiple(out.col(0), 1, out.numbers(), work.nodes.col(0));
    }
    run.scatter(prices + lattice, {set.stencils.data(), count(set.stencils), set.taps, set.taps}, work.nodes);
    y_.transposed_times(as_is(work.nodes), work.half);
    x_.after(work.half, work.middles);
    run.add_multiple(work.middles.col(0), static_cast<T>(factor), slopes.numbers(), slopes.col(0));
  }

  /// The largest usage in the middle of any cell, if no weight were above `most_weight`. Both are in the mask's unit.
  [[nodiscard]] double rough_usage(const Padded<T>& coefficients, double most_weight = kInfinity) const {
    const T* const middles = find_middles(coefficients);
    double most = 0;
    for (Index i = 0; i < middle_weights_.cols(); ++i) {
      for (Index j = 0; j < mask_.v.cells.size; ++j) {
        const double untaper = mask_.array.is_tapered() ? untapers_[0](i, 1) * untapers_[1](j, 1) : 1;
        most =
            std::max(most, middles[i * y_.rows() + j] * std::min<double>(middle_weights_(j, i), most_weight * untaper));
      }
    }
    return most;
  }

 private:
  static constexpr Index kSide = MaskWeights::kSide;
  static constexpr Index kTaps = 2 * sizeof(T);  ///< Enough for all of its digits.
  static constexpr double kRiseInCell = 1.15;    ///< A beam's peak is at most this far above its cell's middle.
  using Grid = Gridding<kTaps>;
  using Strip = typename WorkingSet<T>::Strip;

  struct Scratch {
    Padded<T> half, nodes, middles, prices = Padded<T>::slim();
    std::array<Padded<T>, kSide> filtered;  ///< The nodes blended along v, for each place in a cell.
    std::vector<int> cells;
    std::vector<T> fractions;
  };

  static Scratch& scratch() {
    static thread_local Scratch own;
    return own;
  }

  [[nodiscard]] T untaper_at(std::complex<double> at) const { return static_cast<T>(mask_.array.untaper(at)); }

  void list_untapers() {
    for (const Index axis : {0, 1}) {
      const MaskAxis& along = axis == 0 ? mask_.u : mask_.v;
      Padded<T>& own = untapers_[to_size(axis)];
      plain::clear(along.cells.size, kSide, own);
      for (Index i = 0; i < along.folded_size(); ++i) {
        const double direction = std::clamp(along.at(i), -mask_.mask.radius, mask_.mask.radius);
        own(i / kSide, i % kSide) = static_cast<T>(mask_.array.untaper(axis, direction));
      }
    }
    for (const std::complex<double> at : mask_.extras) extra_untapers_.push_back(untaper_at(at));
  }

  /// The weights that screen line i of the cells meet the rectangle's own power.
  void untaper_cells(Index i) {
    for (Index j = 0; j < mask_.v.cells.size; ++j) {
      middle_weights_(j, i) *= untapers_[0](i, 1) * untapers_[1](j, 1);
      bounding_weights_(j, i) *= untapers_[0].view().row(i).maxCoeff() * untapers_[1].view().row(j).maxCoeff();
    }
  }

  /// From the rectangle's powers to the array's.
  void untaper(const std::vector<OwnSample>* own, WorkingSet<T>& set) const {
    plain::clear(set.powers.rows(), 1, set.untapers);
    T* next = set.untapers.col(0) + set.for_each_run([&](const Strip& strip, Index a, Index b, Index row) {
      kernels<T>().add_multiple(untapers_[1].col(b) + strip.first, untapers_[0](strip.i, a), strip.end - strip.first,
                                &set.untapers(row, 0));
    });
    for (const Index sample : set.extras) *next++ = extra_untapers_[to_size(sample - mask_.points())];
    for (std::size_t i = 0; own != nullptr && i < own->size(); ++i) *next++ = untaper_at((*own)[i].at);
    kernels<T>().hadamard(set.powers, set.untapers, set.powers);
  }

  /// The first node that place (a, b) of a strip's first cell blends. Place 0 lies before the cell's own node.
  [[nodiscard]] Index corner(const Strip& strip, Index a, Index b) const {
    return (strip.i + (a > 0 ? 1 : 0)) * y_.rows() + strip.first + (b > 0 ? 1 : 0);
  }

  void filter_down(Index b) const {
    Padded<T>& out = scratch().filtered[to_size(b)];
    out.resize(y_.rows(), x_.rows() - 1);
    kernels<T>().filter(scratch().nodes.col(0), taps_.col(b), kTaps, 1, out.numbers(), out.col(0));
  }

  /// Finds the nodes, and from them the power in the middle of each cell, laid out as its weights are.
  const T* find_middles(const Padded<T>& coefficients) const {
    Scratch& work = scratch();
    y_.times(as_is(coefficients), work.half);
    x_.after_transposed(work.half, work.nodes);
    filter_down(1);
    work.middles.resize(y_.rows(), mask_.u.cells.size + 2);
    kernels<T>().filter(work.filtered[1].col(0), taps_.col(1), kTaps, y_.rows(), work.middles.numbers(),
                        work.middles.col(0));
    return work.middles.col(1) + 1;
  }

  /// The strips that hold these rising `cells`, and their extras.
  void list_strips(const int* cells, Index size, WorkingSet<T>& set) const {
    constexpr Index kLine = Padded<T>::kLine;
    set.strips.clear();
    set.extras.clear();
    Index i = 0;
    for (const int* cell = cells; cell < cells + size; ++cell) {
      while (*cell >= (i + 1) * y_.rows()) ++i;
      const Index j = *cell - i * y_.rows();
      const Index first = j / kLine * kLine;
      if (set.strips.empty() || set.strips.back().i != i || set.strips.back().end < first)
        set.strips.push_back({i, first, 0});
      set.strips.back().end = first + kLine;
      if (has_extras_[to_size(*cell)] != 0)
        mask_.for_each_extra(i, j, [&](Index sample) { set.extras.push_back(sample); });
    }
  }

  /// Where a direction lies among the nodes.
  struct Spot {
    int first;
    std::array<T, 2> fractions;
  };

  [[nodiscard]] Spot spot_of(std::complex<double> at) const {
    const double across = mask_.u.place(at.real()) + 1;
    const double down = mask_.v.place(at.imag()) + 1;
    const auto column = static_cast<Index>(across);
    const auto row = static_cast<Index>(down);
    return {static_cast<int>(column * y_.rows() + row),
            {static_cast<T>(across - to_real(column)), static_cast<T>(down - to_real(row))}};
  }

  /// For the set's extras and any `own` samples. It writes their `weights` too.
  void list_stencils(const std::vector<OwnSample>* own, T* weights, WorkingSet<T>& set) const {
    std::vector<T>& fractions = scratch().fractions;
    set.stencils.resize(set.extras.size() + (own != nullptr ? own->size() : 0));
    fractions.resize(2 * set.stencils.size());
    std::size_t next = 0;
    const auto add = [&](const Spot& spot, double weight) {
      std::copy_n(spot.fractions.data(), 2, &fractions[2 * next]);
      set.stencils[next] = {spot.first, static_cast<int>(2 * next), static_cast<int>(2 * next + 1)};
      weights[next++] = static_cast<T>(weight);
    };
    const Index points = mask_.points();
    for (const Index sample : set.extras) add(spots_[to_size(sample - points)], mask_.weights[to_size(sample)]);
    for (std::size_t i = 0; own != nullptr && i < own->size(); ++i) add(spot_of((*own)[i].at), (*own)[i].weight);
    Grid::write_taps(fractions, set.taps);
  }

  const MaskWeights& mask_;
  LineResponses<T> x_, y_;
  Padded<T> taps_, reversed_taps_;  ///< For the three places in a cell.
  Padded<T> middle_weights_ = Padded<T>::slim(), bounding_weights_ = Padded<T>::slim();
  std::vector<char> has_extras_;       ///< For each cell.
  std::vector<Spot> spots_;            ///< Of the extras.
  std::array<Padded<T>, 2> untapers_;  ///< Along each axis: a row for each cell, and a column for each place in it.
  std::vector<T> extra_untapers_;
};

}  // namespace leomimo::detail
