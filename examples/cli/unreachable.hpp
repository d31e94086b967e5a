#pragma once

#include <leomimo/io/design_files.hpp>
#include <map>
#include <set>

#include "bytes.hpp"

namespace leomimo::cli {

/// The users who cannot reach the table's lowest mode, at one instant or at any of many, by the limit that stops them.
class Unreachable {
 public:
  Unreachable() = default;

  Unreachable(const Scenario& scenario, const FleetSnapshot& now, const Frame& frame) {
    for (const UnreachableUser& own : frame.unreachable.value_or(std::vector<UnreachableUser>()))
      by_limit_[io::stopping_limit(scenario, now, own)].insert(own.user);
  }

  [[nodiscard]] bool empty() const { return by_limit_.empty(); }

  void add(const Unreachable& other) {
    for (const auto& [limit, users] : other.by_limit_) by_limit_[limit].insert(users.begin(), users.end());
  }

  /// A warning for each limit. `where` is the file that has all of its users.
  void warn(const std::vector<User>& users, const char* when, const std::string& where) const {
    constexpr std::size_t kMostNames = 20;
    for (const auto& [limit, stopped] : by_limit_) {
      std::string names;
      auto next = stopped.begin();
      for (std::size_t i = 0; i < std::min(stopped.size(), kMostNames); ++i, ++next) {
        const std::string& name = users.at(static_cast<std::size_t>(*next)).name;
        names += (i > 0 ? ", " : "") + (name.empty() ? words("user ", *next) : name);
      }
      warn_if(true, stopped.size(), stopped.size() == 1 ? " user is" : " users are", " unreachable", when, ": ", limit,
              " keeps even a beam alone below the table's lowest mode for ", names,
              next == stopped.end() ? "" : " and others", "; see ", where);
    }
  }

  void transfer(ByteWriter& out) const {
    out.value(size_of(by_limit_));
    for (const auto& [limit, users] : by_limit_) {
      out.counted(limit);
      out.counted(std::vector<Index>(users.begin(), users.end()));
    }
  }

  void transfer(ByteReader& in) {
    Index limits = 0;
    in.value(limits);
    by_limit_.clear();
    for (Index i = 0; i < limits; ++i) {
      std::string limit;
      std::vector<Index> users;
      in.counted(limit);
      in.counted(users);
      by_limit_[limit].insert(users.begin(), users.end());
    }
  }

 private:
  std::map<std::string, std::set<Index>> by_limit_;
};

}  // namespace leomimo::cli
