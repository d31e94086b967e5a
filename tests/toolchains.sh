#!/usr/bin/env bash
# The checks that are too slow for CI; together over an hour on two cores. Name some to run only those:
#   headers kernels switches mixed installed libcxx aarch64 mingw octave ns3 sanitize threads fuzz
set -euo pipefail
source "$(dirname "$0")/../cmake/setup.sh"

need catch2 clang python3-numpy pkg-config
read -ra flags <<<"-std=c++17 -Iinclude $(pkg-config --cflags eigen3 | sed 's/-I/-isystem /')"
warnings=(-Wall -Wextra -Wconversion -Wshadow -Wpedantic -Werror)
scratch=build/toolchains
mkdir -p "$scratch"

# Builds in a folder of its own with the given CMake arguments, and runs the tests that match the pattern.
suite() {
  local name=$1 pattern=$2
  shift 2
  cmake -S . -B "$scratch/$name" -DLEOMIMO_WERROR=ON -DLEOMIMO_MPI=OFF --log-level=WARNING "$@" >/dev/null
  cmake --build "$scratch/$name" -j "$jobs" --target leomimo_tests
  [[ $pattern != *cli* ]] || cmake --build "$scratch/$name" -j "$jobs" --target leomimo_cli
  ctest --test-dir "$scratch/$name" -j "$jobs" --output-on-failure --no-tests=error -R "$pattern" -E example_
}

check_headers() {
  (cd include && find leomimo -name '*.hpp') | xargs -P "$jobs" -I{} \
    g++ "${flags[@]}" "${warnings[@]}" -fsyntax-only -include {} -x c++ /dev/null
}

# Every suite, Python's too, on each level of kernels that this processor runs. Rounding differs between them, and with
# it the local optimum that a solver finds. The tests of the package only run compilers, and are left out.
check_kernels() {
  need ccache python3-torch libopenmpi-dev openmpi-bin
  cmake --preset default --log-level=WARNING >/dev/null
  build all
  install_package
  local level
  for level in avx512 avx2 neon plain; do
    LEOMIMO_KERNELS=$level "$venv_python" -c 'import leomimo; leomimo.kernel_level()' 2>/dev/null || continue
    echo "-- $level"
    LEOMIMO_KERNELS=$level ctest --preset default -j "$jobs" -E '^package/'
    LEOMIMO_KERNELS=$level LEOMIMO=$PWD/build/examples/leomimo "$venv_python" -m pytest -q -p no:cacheprovider
  done
}

# The switches that users' programs are built with. Those that go together share a build.
check_switches() {
  local -a sets=(
    "-ffast-math -fno-finite-math-only -DWINDOWS_MACROS -DEIGEN_INITIALIZE_MATRICES_BY_NAN -DEIGEN_NO_AUTOMATIC_RESIZING"
    "-DEIGEN_DEFAULT_DENSE_INDEX_TYPE=int -DEIGEN_DONT_VECTORIZE -DEIGEN_MAX_ALIGN_BYTES=0 -DEIGEN_FAST_MATH=0
     -DEIGEN_MPL2_ONLY -DEIGEN_INITIALIZE_MATRICES_BY_ZERO -DEIGEN_RUNTIME_NO_MALLOC -funsigned-char"
  )
  local i compilers=(g++ clang++) running=()
  for i in 0 1; do
    # shellcheck disable=SC2086
    "${compilers[i]}" "${flags[@]}" -O2 ${sets[i]} -pthread tests/package/consumer/switches.cpp -o "$scratch/switches$i" &
    running+=($!)
  done
  for i in 0 1; do
    wait "${running[i]}"
    "$scratch/switches$i"
  done
}

# One unit for any x86-64 and one for this processor, linked in both orders.
check_mixed() {
  local common=("${flags[@]}" -O2 -DEIGEN_MAX_ALIGN_BYTES=64 -c)
  g++ "${common[@]}" tests/package/consumer/main.cpp -o "$scratch/plain.o" &
  g++ "${common[@]}" -march=native tests/package/consumer/other.cpp -o "$scratch/native.o"
  wait $!
  g++ "$scratch"/{plain,native}.o -pthread -o "$scratch/mixed"
  "$scratch/mixed"
  g++ "$scratch"/{native,plain}.o -pthread -o "$scratch/mixed"
  "$scratch/mixed"
}

# Another project builds leomimo::compiled from the installed sources.
check_installed() {
  cmake -S . -B "$scratch/package" -DLEOMIMO_TESTS=OFF -DLEOMIMO_EXAMPLES=OFF --log-level=WARNING >/dev/null
  cmake --install "$scratch/package" --prefix "$scratch/prefix" >/dev/null
  cmake -S tests/package/consumer -B "$scratch/installed" "-DCMAKE_PREFIX_PATH=$PWD/$scratch/prefix" >/dev/null
  cmake --build "$scratch/installed" -j "$jobs" --target compiled_consumer
  "$scratch/installed/compiled_consumer"
}

check_libcxx() {
  need libc++-dev libc++abi-dev
  suite libcxx '^[a-z_]+$|cli/test_(design|batches|field|limits|fleet|frames|geostationary|score|hardware|arrays)' -DCMAKE_CXX_COMPILER=clang++ -DCMAKE_CXX_FLAGS=-stdlib=libc++ -DCMAKE_CXX_STANDARD=20
}

check_aarch64() {
  need g++-aarch64-linux-gnu qemu-user
  suite aarch64 '^(core|kernels|array|geometry|channel|io|contract|hard|learning|threads)$' -DLEOMIMO_EXAMPLES=OFF \
    -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ \
    -DCMAKE_CXX_STANDARD=20 '-DCMAKE_CROSSCOMPILING_EMULATOR=qemu-aarch64;-L;/usr/aarch64-linux-gnu'
}

# Builds the tool for Windows. The header-only dependencies are linked into a folder without the host's C library.
check_mingw() {
  need g++-mingw-w64-x86-64-posix
  mkdir -p "$scratch/mingw"
  ln -sfn /usr/include/CLI /usr/include/nlohmann "$scratch/mingw"
  ls examples/cli/*.cpp | grep -v main.cpp | sed 's/.*/#include "&"/' >"$scratch/mingw/commands.cpp"
  x86_64-w64-mingw32-g++-posix "${flags[@]}" "${warnings[@]}" -O1 -Wa,-mbig-obj -I. -isystem "$scratch/mingw" -static \
    examples/cli/main.cpp "$scratch/mingw/commands.cpp" -o "$scratch/mingw/leomimo.exe"
}

# The MEX function, as its own script builds it.
check_octave() {
  need octave octave-dev
  octave --no-gui --no-init-file --quiet --eval "addpath('examples/matlab'); build; source('tests/matlab/test_mex.m')"
}

check_ns3() {
  need libns3-dev
  cmake -S examples/ns3 -B "$scratch/ns3" -DCMAKE_CXX_FLAGS=-O1 --log-level=WARNING >/dev/null
  cmake --build "$scratch/ns3"
  ctest --test-dir "$scratch/ns3" --verbose --no-tests=error
}

check_sanitize() {
  need libclang-rt-dev
  suite sanitize '^[a-z_]+$|cli/test_(design|batches|field|limits|fleet|frames|geostationary|score|hardware|arrays)' -DCMAKE_CXX_COMPILER=clang++ -DCMAKE_BUILD_TYPE=Checked \
    '-DCMAKE_CXX_FLAGS=-O1 -fsanitize=address,undefined -fno-sanitize-recover=all'
}

check_threads() {
  need libclang-rt-dev
  suite threads '^threads$|cli/test_batches' -DCMAKE_CXX_COMPILER=clang++ -DCMAKE_BUILD_TYPE=Checked \
    '-DCMAKE_CXX_FLAGS=-O1 -fsanitize=thread'
}

# A file that it finds goes in tests/fuzz/corpus, where the tests run it.
check_fuzz() {
  need libclang-rt-dev
  clang++ "${flags[@]}" -O1 -g -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
    tests/fuzz/fuzz_parsers.cpp -o "$scratch/fuzz"
  mkdir -p "$scratch/corpus"
  "$scratch/fuzz" "$scratch/corpus" tests/fuzz/corpus -max_total_time="${FUZZ_SECONDS:-180}" -max_len=1024 \
    -malloc_limit_mb=64 -timeout=5 -verbosity=0 -print_final_stats=1 -artifact_prefix="$scratch/"
}

(($#)) || set -- headers kernels switches mixed installed libcxx aarch64 mingw octave ns3 sanitize threads fuzz
for check in "$@"; do
  echo "== $check"
  "check_$check"
done
echo "All passed: $*"
