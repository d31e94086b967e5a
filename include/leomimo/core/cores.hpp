#pragma once

#include <leomimo/core/hide_macros.inc>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <fstream>
#include <limits>
#include <string>
#include <thread>

#ifdef __linux__
#include <sched.h>
#endif

namespace leomimo {
namespace detail {

/// The cores' worth of time that one Linux control group allows, in either version's files. Infinite with no quota.
inline double group_quota(const std::string& folder) {
  long long quota_us = 0;
  long long period_us = 0;
  if (!(std::ifstream(folder + "/cpu.max") >> quota_us >> period_us)) {
    std::ifstream(folder + "/cpu.cfs_quota_us") >> quota_us;
    std::ifstream(folder + "/cpu.cfs_period_us") >> period_us;
  }
  if (quota_us <= 0 || period_us <= 0) return std::numeric_limits<double>::infinity();
  return static_cast<double>(quota_us) / static_cast<double>(period_us);
}

/// The tightest quota among the groups that the file `membership` lists and their parents, which are under `mount`.
inline double cpu_quota(const std::string& membership, const std::string& mount) {
  double cores = group_quota(mount);
  std::ifstream groups(membership);
  for (std::string number, controllers, path;
       std::getline(groups, number, ':') && std::getline(groups, controllers, ':') && std::getline(groups, path);) {
    if (!controllers.empty() && (',' + controllers + ',').find(",cpu,") == std::string::npos) continue;
    const std::string root = controllers.empty() ? mount : mount + "/cpu";
    for (path += '/'; path.find('/') != std::string::npos;) {
      path.erase(path.rfind('/'));
      cores = std::min(cores, group_quota(root + path));
    }
  }
  return cores;
}

}  // namespace detail

/// The default number of threads. It is the cores that this process may run on, which a job scheduler or taskset can
/// narrow, and no more than a container's CPU quota or the environment variable OMP_NUM_THREADS allows.
inline int available_cores() {
  double cores = std::thread::hardware_concurrency();
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) cores = CPU_COUNT(&allowed);
  static const double quota = detail::cpu_quota("/proc/self/cgroup", "/sys/fs/cgroup");
  cores = std::min(cores, std::ceil(quota));
#endif
  const char* const setting = std::getenv("OMP_NUM_THREADS");
  const long asked = setting != nullptr ? std::strtol(setting, nullptr, 10) : 0;
  if (asked > 0) cores = std::min(cores, static_cast<double>(asked));
  return std::max(1, static_cast<int>(cores));
}

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
