#pragma once

// Both ways to a Snapshot: from real places, and from a random drop.

#include <leomimo/simulation/drop.hpp>
#include <leomimo/simulation/observe.hpp>
