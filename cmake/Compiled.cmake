# leomimo::compiled: the same headers, with the solvers and kernels instantiated once. It is built only if something
# links it, and by the project that does, so that it has that project's flags and Eigen's alignment agrees.

if(NOT TARGET leomimo::compiled)
  set(leomimo_sources "${CMAKE_CURRENT_LIST_DIR}/compiled")

  # The tool needs no solver in float, and so does not wait for them.
  add_library(leomimo_compiled_double STATIC EXCLUDE_FROM_ALL "${leomimo_sources}/solvers_double.cpp" "${leomimo_sources}/kernels.cpp")
  target_link_libraries(leomimo_compiled_double PUBLIC leomimo::leomimo)
  target_compile_definitions(leomimo_compiled_double PUBLIC LEOMIMO_COMPILED)

  add_library(leomimo_compiled STATIC EXCLUDE_FROM_ALL "${leomimo_sources}/solvers_float.cpp")
  target_link_libraries(leomimo_compiled PUBLIC leomimo_compiled_double)
  add_library(leomimo::compiled ALIAS leomimo_compiled)

  # Hidden symbols let the compiler inline as freely as it does in a program.
  set_target_properties(leomimo_compiled leomimo_compiled_double PROPERTIES POSITION_INDEPENDENT_CODE ON VISIBILITY_INLINES_HIDDEN ON)
  unset(leomimo_sources)
endif()
