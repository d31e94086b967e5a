#include <sys/wait.h>

#include "support/catch.hpp"
#include "support/data.hpp"

TEST_CASE("the tightest CPU quota among a process's control groups and their parents counts", "[threads]") {
  const std::string root = source_path("tests/data/cgroups/");
  CHECK(detail::cpu_quota(root + "version_2", root) == 1.5);
  CHECK(detail::cpu_quota(root + "version_1", root) == 3);
  CHECK(std::isinf(detail::cpu_quota(root + "absent", root)));
}

TEST_CASE("the caller's interrupt stops the other threads in the middle of their items", "[threads]") {
  std::atomic<int> started{0};
  const InterruptCheck check([&] {
    if (started == 3) throw std::runtime_error("stop");
  });
  const auto endless = [&](Index) {
    for (++started;;) InterruptCheck::poll();
  };
  CHECK_THROWS_WITH(parallel_for(3, 3, endless), "stop");
}

// It has a tag of its own, since neither TSan nor qemu-user lets the child of a threaded process start threads.
TEST_CASE("the child of a fork can use threads and free a solver that has", "[fork]") {
  auto solver = std::make_unique<FastSolver<double>>(FastSolver<double>::Options{5, 0, 2});
  const Problem problem = paper_problems(1, 300, 20).back();
  const double rate = solver->solve(problem).summary.sum_rate;
  const pid_t child = fork();
  if (child == 0) {
    alarm(60);  // A hang fails the test.
    const bool same = solver->solve(problem).summary.sum_rate == rate;
    solver.reset();
    _exit(same ? 0 : 1);
  }
  int status = -1;
  waitpid(child, &status, 0);
  CHECK(status == 0);
}
