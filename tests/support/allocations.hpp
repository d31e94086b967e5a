#pragma once

#include <functional>

/// How many heap allocations `work` makes, or -1 in a build that cannot count them.
long allocations_in(const std::function<void()>& work);
