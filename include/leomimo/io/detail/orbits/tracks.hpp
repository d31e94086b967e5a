#pragma once

#include <leomimo/geometry/resampling.hpp>
#include <leomimo/io/element_fields.hpp>
#include <leomimo/io/state_file.hpp>
#include <set>

namespace leomimo::detail {

/// The most states in a file, and after resampling.
inline constexpr Index kMostStates = 10'000'000;

/// Collects states satellite by satellite, whatever format they come from, and gives them instant by instant.
class TrackCollector {
 public:
  /// The catalogue number in `label`, or a spare one if it is a word.
  std::int64_t number_of(const std::string& label) {
    if (const std::optional<std::int64_t> number = parse_catalogue_number(label)) return *number;
    return labels_.emplace(label, kFirstSpareNumber + count(labels_)).first->second;
  }

  /// The time of the satellite's last state so far.
  [[nodiscard]] double last_time_s(std::int64_t satellite) const {
    const auto found = places_.find(satellite);
    return found == places_.end() ? -std::numeric_limits<double>::infinity()
                                  : members_[found->second].track.back().time_s;
  }

  /// Makes the satellite's next state the start of a new segment. No state is ever interpolated between two of them.
  void break_track(std::int64_t satellite) { broken_.insert(satellite); }

  /// `orbit` must be later than last_time_s(). A new segment may also start at that time.
  void add(const OrbitState& orbit, Index line) {
    const double radius_m = orbit.state.position_m.norm();
    require(radius_m > 6.35e6 && radius_m < 1e10, "line ", line, ": the position is ", radius_m,
            " m from the Earth's centre, which is no orbit; positions are in metres, or in km in an OEM");
    require(++states_ <= kMostStates, "line ", line, " is past the limit of ", kMostStates, " states");
    const auto [place, fresh] = places_.emplace(orbit.satellite, members_.size());
    if (broken_.erase(orbit.satellite) > 0 || fresh) {
      const std::size_t rank = fresh ? members_.size() : members_[place->second].rank;
      if (!fresh && orbit.state.time_s > last_time_s(orbit.satellite) + kSameInstantS)
        breaks_.add(text("satellite ", orbit.satellite, " before line ", line));
      place->second = members_.size();
      members_.push_back({orbit.satellite, rank, {}, {}});
    }
    members_[place->second].names.push_back(orbit.name);
    members_[place->second].track.push_back(orbit.state);
  }

  /// Moves every state by `shift_s`.
  void shift(double shift_s) {
    for (Member& member : members_) {
      for (SatelliteState& state : member.track) state.time_s += shift_s;
    }
  }

  io::StateFile finish() {
    require(!members_.empty(), "the file has a header but no states");
    io::StateFile file;
    std::stable_sort(members_.begin(), members_.end(),
                     [](const Member& a, const Member& b) { return a.rank < b.rank; });
    breaks_.report(file.warnings, "a satellite is absent across", "gap", " between segments");
    for (const Member& member : members_) {
      check(member);
      for (const SatelliteState& state : member.track) file.times_s.push_back(state.time_s);
    }
    std::sort(file.times_s.begin(), file.times_s.end());
    file.times_s.erase(std::unique(file.times_s.begin(), file.times_s.end()), file.times_s.end());
    const bool shared = std::all_of(members_.begin(), members_.end(),
                                    [&](const Member& member) { return keeps_to(file.times_s, member.track); });
    if (!shared) lay_grid(file);
    file.instants.resize(file.times_s.size());
    Index states = 0;
    for (const Member& member : members_) {
      resample(member.track, file.times_s, [&](std::size_t instant, std::size_t row, const SatelliteState& state) {
        require(++states <= kMostStates, "on one grid the states are past the limit of ", kMostStates);
        std::vector<OrbitState>& present = file.instants[instant];
        if (present.empty() || present.back().satellite != member.satellite)  // Segments may share their ends.
          present.push_back({member.satellite, member.names[row], state});
      });
    }
    return file;
  }

 private:
  /// One segment of one satellite.
  struct Member {
    std::int64_t satellite;
    std::size_t rank;                ///< Of the satellite, by its first row.
    std::vector<std::string> names;  ///< One for each row.
    Track track;
  };

  void check(const Member& member) const {
    try {
      check_earth_fixed(member.track);
    } catch (const std::invalid_argument& error) {
      fail(places_.size() > 1 ? text("satellite ", member.satellite, ": ") : "", error.what());
    }
  }

  /// Replaces the file's stamps with one grid, and says so.
  void lay_grid(io::StateFile& file) const {
    double step_s = std::numeric_limits<double>::infinity();
    Tally gaps;
    for (const Member& member : members_) {
      step_s = std::min(step_s, smallest_spacing_s(member.track));
      for (std::size_t i = 1; i < member.track.size(); ++i) {
        if (member.track[i].time_s - member.track[i - 1].time_s > kLongestBridgeS + kSameInstantS)
          gaps.add(text("satellite ", member.satellite, " after ", member.track[i - 1].time_s, " s"));
      }
    }
    const double first_s = file.times_s.front();
    const double steps = std::floor((file.times_s.back() + kSameInstantS - first_s) / step_s);
    require(steps < kMostStates,
            "the satellites do not share their time stamps, and a grid at their smallest spacing of ", step_s,
            " s is past the limit of ", kMostStates, " instants");
    if (std::isfinite(step_s)) {
      file.times_s.resize(1);
      for (Index i = 1; to_real(i) <= steps; ++i) file.times_s.push_back(first_s + to_real(i) * step_s);
    } else {  // Each satellite has one row, so stamps can only be merged.
      const auto same = [](double a, double b) { return b - a <= kSameInstantS; };
      file.times_s.erase(std::unique(file.times_s.begin(), file.times_s.end(), same), file.times_s.end());
    }
    file.warnings.push_back(text("the satellites do not share their time stamps, so they are resampled onto ",
                                 file.times_s.size(), " instants from ", first_s, " s",
                                 std::isfinite(step_s) ? text(", ", step_s, " s apart") : "",
                                 "; each is absent outside its own rows"));
    gaps.report(file.warnings, "a satellite is absent across", "gap", " too long to bridge");
  }

  std::vector<Member> members_;
  std::map<std::int64_t, std::size_t> places_;  ///< Of each satellite's latest segment.
  std::set<std::int64_t> broken_;
  Tally breaks_;
  std::map<std::string, std::int64_t> labels_;
  Index states_ = 0;
};

}  // namespace leomimo::detail
