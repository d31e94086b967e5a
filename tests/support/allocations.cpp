// Eigen and operator new both end in the C allocator, so the count is taken there. Sanitizers own it themselves.

#include "allocations.hpp"

#include <cstdlib>

#if defined(__GLIBC__) && !defined(LEOMIMO_SANITIZED)

namespace {
thread_local long allocations = 0;
}  // namespace

// NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming,readability-inconsistent-declaration-parameter-name)
extern "C" {
void* __libc_malloc(std::size_t);
void* __libc_calloc(std::size_t, std::size_t);
void* __libc_realloc(void*, std::size_t);
void* __libc_memalign(std::size_t, std::size_t);

void* malloc(std::size_t size) noexcept { return ++allocations, __libc_malloc(size); }
void* calloc(std::size_t items, std::size_t size) noexcept { return ++allocations, __libc_calloc(items, size); }
void* realloc(void* old, std::size_t size) noexcept { return ++allocations, __libc_realloc(old, size); }
void* aligned_alloc(std::size_t alignment, std::size_t size) noexcept {
  return ++allocations, __libc_memalign(alignment, size);
}
int posix_memalign(void** out, std::size_t alignment, std::size_t size) noexcept {
  *out = aligned_alloc(alignment, size);
  return *out == nullptr ? 12 : 0;
}
}
// NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming,readability-inconsistent-declaration-parameter-name)

long allocations_in(const std::function<void()>& work) {
  const long before = allocations;
  work();
  return allocations - before;
}

#else

long allocations_in(const std::function<void()>& work) {
  work();
  return -1;
}

#endif
