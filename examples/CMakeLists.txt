leomimo_find_cli11()
leomimo_find_json()

add_executable(leomimo_cli cli/main.cpp cli/budget.cpp cli/cluster.cpp cli/dataset.cpp cli/design.cpp cli/inputs.cpp
                           cli/jobs.cpp cli/orbit.cpp cli/pass.cpp cli/sweep.cpp cli/timeline.cpp)
target_link_libraries(leomimo_cli PRIVATE leomimo_compiled_double CLI11::CLI11 nlohmann_json::nlohmann_json)
# The commands share the library's headers, so one translation unit builds them in a third of the time.
set_target_properties(leomimo_cli PROPERTIES OUTPUT_NAME leomimo UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
set_source_files_properties(cli/main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
leomimo_optimize_lightly(leomimo_cli)
set_source_files_properties(cli/main.cpp PROPERTIES COMPILE_OPTIONS $<$<CXX_COMPILER_ID:GNU,Clang>:-O0>)
install(TARGETS leomimo_cli)

if(LEOMIMO_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI QUIET COMPONENTS CXX)
endif()
if(LEOMIMO_MPI AND MPI_CXX_FOUND)
  target_link_libraries(leomimo_cli PRIVATE MPI::MPI_CXX)
  target_compile_definitions(leomimo_cli PRIVATE LEOMIMO_HAS_MPI)
  set(LEOMIMO_MPIEXEC "${MPIEXEC_EXECUTABLE}" PARENT_SCOPE)
endif()

foreach(example ergodic_design ntn_link)
  add_executable(${example} ${example}.cpp)
  target_link_libraries(${example} PRIVATE leomimo::compiled)
  leomimo_optimize_lightly(${example})
endforeach()
