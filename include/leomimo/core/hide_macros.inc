// Each public header begins with this and ends with restore_macros.inc, since <windows.h> makes macros of min and max.

#include <cstddef>  // First, because libstdc++ removes both for good when it is first included.

#pragma push_macro("min")
#pragma push_macro("max")
#undef min
#undef max
