// Gives back what hide_macros.inc took.

#pragma pop_macro("min")
#pragma pop_macro("max")
