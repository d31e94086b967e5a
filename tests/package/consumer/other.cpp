#include <leomimo/leomimo.hpp>

leomimo::Design<double> design_elsewhere(const leomimo::Problem& problem) { return leomimo::design(problem); }
