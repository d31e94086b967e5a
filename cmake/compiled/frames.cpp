// The planner of frames, and the table of methods that stands on it.

#include <leomimo/simulation/methods.hpp>

namespace leomimo {

template class FramePlanner<double>;
template const std::vector<MethodRow<double>>& method_table<double>();
template Designer<double> make_designer<double>(const Strategy&);
template Planner<> make_planner<double>(const Strategy&);
template Method make_campaign_method<double>(const Strategy&);

}  // namespace leomimo
