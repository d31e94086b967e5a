leomimo_find_benchmark()
leomimo_find_json()

function(add_bench target)
  add_executable(${target} ${ARGN})
  target_include_directories(${target} PRIVATE "${PROJECT_SOURCE_DIR}/tests")
  target_compile_definitions(${target} PRIVATE LEOMIMO_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  target_link_libraries(${target} PRIVATE leomimo::compiled nlohmann_json::nlohmann_json)
endfunction()

add_bench(steps steps.cpp)
target_link_libraries(steps PRIVATE benchmark::benchmark)

# The library is measured as most programs build it. The peers get every advantage.
add_bench(measure measure.cpp)
add_bench(measure_native native.cpp)
target_compile_options(measure_native PRIVATE -O3 -march=native $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
