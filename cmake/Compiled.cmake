# leomimo::compiled: the same headers, with the solvers and kernels instantiated once. Its sources become part of the
# target that links it, so they get that target's flags and Eigen's alignment agrees. It is an imported target, so
# that a library which links it can be exported.

if(NOT TARGET leomimo::compiled)
  add_library(leomimo::compiled INTERFACE IMPORTED GLOBAL)
  target_link_libraries(leomimo::compiled INTERFACE leomimo::leomimo)
  target_compile_definitions(leomimo::compiled INTERFACE LEOMIMO_COMPILED)
  target_sources(leomimo::compiled INTERFACE "${CMAKE_CURRENT_LIST_DIR}/compiled/solvers_double.cpp"
                 "${CMAKE_CURRENT_LIST_DIR}/compiled/solvers_float.cpp" "${CMAKE_CURRENT_LIST_DIR}/compiled/kernels.cpp")
endif()
