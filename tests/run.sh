#!/usr/bin/env bash
# Builds everything and runs the tests, in C++ and then in Python. Arguments go on to CMake.
set -euo pipefail
source "$(dirname "$0")/../cmake/setup.sh"

need ccache catch2 python3-numpy python3-torch libopenmpi-dev openmpi-bin git pkg-config dpkg-dev file
if command -v ccache >/dev/null; then  # pip builds the solvers again, with the same arguments.
  export CXX=${CXX:-c++}  # It would call the compiler by another name, and so miss the cache.
  export CMAKE_CXX_COMPILER_LAUNCHER=ccache CCACHE_DIR=${CCACHE_DIR:-$PWD/build/ccache} CMAKE_ARGS="$*"
fi
cmake --preset default --log-level=WARNING "$@"
build all
install_package &  # Much of it takes one core, so it runs beside the tests.
installing=$!
trap wait EXIT
ctest --preset default -j "$jobs"
wait "$installing"
LEOMIMO=$PWD/build/examples/leomimo "$venv_python" -m pytest -q -p no:cacheprovider
