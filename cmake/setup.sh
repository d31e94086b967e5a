# Sourced by the project's scripts. It moves to the top of the checkout.
# shellcheck shell=bash

cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit

jobs=$(getconf _NPROCESSORS_ONLN)
python=python3
if command -v apt-get >/dev/null; then python=/usr/bin/python3; fi  # The one that sees the packages below.

as_root=()
((EUID == 0)) || as_root=(sudo)

update_packages() { "${as_root[@]}" apt-get update -qq; }

# Installs those of the named Debian or Ubuntu packages that are missing. Elsewhere it leaves dependencies to CMake.
need() {
  command -v apt-get >/dev/null || return 0
  local package missing=()
  for package in "$@"; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  echo "Installing missing packages: ${missing[*]}"
  update_packages
  for package in "${!missing[@]}"; do
    # Some releases lack these; CMake then fetches Catch2, and the tests that need PyTorch are reported as skipped.
    [[ ${missing[package]} =~ ^(catch2|python3-torch)$ ]] || continue
    if ! apt-get install -s "${missing[package]}" >/dev/null 2>&1; then
      echo "This release has no ${missing[package]}; going on without it."
      unset 'missing[package]'
    fi
  done
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

need g++ make ninja-build cmake libeigen3-dev libcli11-dev nlohmann-json3-dev
if command -v ninja >/dev/null; then export CMAKE_GENERATOR=${CMAKE_GENERATOR:-Ninja}; fi  # Make leaves cores idle between targets.

# Builds the named targets in build/, without the tests unless that folder has them already.
build() {
  [[ -f build/CMakeCache.txt ]] || cmake --preset default -DLEOMIMO_TESTS=OFF --log-level=WARNING >/dev/null
  cmake --build build -j "$jobs" --target "$@"
}

venv_python=build/venv/bin/python
make_venv() {
  need python3-venv python3-dev
  [[ -x $venv_python ]] || "$python" -m venv build/venv
}

# Gives that environment the package as it stands, and all that its tests and examples use.
install_package() {
  local stamp=build/venv/installed sources=(include cmake/compiled python/src python/leomimo python/CMakeLists.txt pyproject.toml)
  [[ ! -f $stamp || -n $(find "${sources[@]}" -type f -newer $stamp ! -name '*.pyc' -print -quit) ]] || return 0
  make_venv
  echo "Building the Python package, which takes a few minutes"
  touch "$stamp.next"
  "$venv_python" -m pip install --quiet --disable-pip-version-check '.[test]'
  mv "$stamp.next" "$stamp"
}

# Draws a result of the tool. That needs matplotlib, and not the compiled package.
draw() {
  local drawer=$python
  "$drawer" -c 'import matplotlib' 2>/dev/null || need python3-matplotlib
  if ! "$drawer" -c 'import matplotlib' 2>/dev/null; then
    drawer=build/plot-venv/bin/python
    [[ -x $drawer ]] || "$python" -m venv build/plot-venv
    "$drawer" -m pip install --quiet --disable-pip-version-check matplotlib
  fi
  PYTHONPATH=python "$drawer" -m leomimo.plot "$@"
}
