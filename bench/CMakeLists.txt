leomimo_find_benchmark()
leomimo_find_json()

function(add_bench target library)
  add_executable(${target} ${ARGN})
  target_include_directories(${target} PRIVATE "${PROJECT_SOURCE_DIR}/tests")
  target_compile_definitions(${target} PRIVATE LEOMIMO_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  target_link_libraries(${target} PRIVATE ${library} nlohmann_json::nlohmann_json)
endfunction()

add_bench(steps leomimo_solvers steps.cpp)
target_link_libraries(steps PRIVATE benchmark::benchmark)

# The library is measured as most programs build it. The peers get every advantage.
add_bench(measure leomimo_solvers measure.cpp)
add_bench(measure_native leomimo::leomimo native.cpp)  # With flags of its own, it cannot share the compiled units.
target_compile_options(measure_native PRIVATE -O3 -march=native $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
