# shellcheck shell=bash
# Sourced by the run scripts. It prints to standard error only, so their output stays clean.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)

build_packages=(g++ cmake ninja-build pkg-config libsuitesparse-dev libeigen3-dev
  libboost-graph-dev libopenblas-dev libmetis-dev libcadical-dev libhwy-dev zlib1g-dev liblzma-dev
  libcli11-dev nlohmann-json3-dev libcairo2-dev fonts-dejavu-core libgdal-dev)
mpi_packages=(openmpi-bin libopenmpi-dev libptscotch-dev libscalapack-openmpi-dev)
# shellcheck disable=SC2034
test_packages=("${mpi_packages[@]}" libgtest-dev libgmock-dev libglpk-dev libpng-dev libopenblas0-openmp git dpkg-dev file
  gdal-bin netcdf-bin python3-dev python3-venv r-base-dev r-cran-matrix r-cran-testthat r-cran-terra
  r-cran-spdep r-cran-spdata r-cran-knitr r-cran-markdown r-cran-codetools)

# Installs the build's packages and those named, if any are missing. Without dpkg, CMake names
# whatever it cannot find.
install_packages() {
  command -v dpkg-query >/dev/null || return 0
  local missing=() package
  for package in "${build_packages[@]}" "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] ||
      missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  echo "Installing ${missing[*]}" >&2
  local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300)
  ((EUID == 0)) || apt=(sudo "${apt[@]}")
  # One unreachable source fails the update, though the rest may have all that is needed.
  quietly "${apt[@]}" update || true
  quietly "${apt[@]}" install -y --no-install-recommends "${missing[@]}"
}

# Makes the environment that builds, tests and checks the Python package.
python_tools=$root/build/python/venv
install_python_tools() {
  local wanted=$root/tests/python/requirements.txt
  cmp -s "$wanted" "$python_tools/requirements.txt" && return 0
  echo "Installing Python's tools into $python_tools" >&2
  quietly python3 -m venv "$python_tools" &&
    quietly "$python_tools/bin/pip" install --no-compile --requirement "$wanted" &&
    cp "$wanted" "$python_tools"
}
# shellcheck disable=SC2034
with_packages=(-DDUALFIELD_BUILD_BINDINGS=ON -DDUALFIELD_BUILD_PYTHON=ON
  "-DPython_EXECUTABLE=$python_tools/bin/python")

# The README's code in one language.
readme_block() { sed -n "/^\`\`\`$1\$/,/^\`\`\`\$/{/^\`\`\`/!p}" "$root/README.md"; }

# Runs a command, and shows its output only if it fails.
quietly() {
  local output
  output=$("$@" 2>&1 </dev/null) || {
    echo "$output" >&2
    return 1
  }
}

# build FOLDER "TARGETS" [CMAKE OPTIONS]
build() {
  local folder=$root/$1 targets generator=()
  read -ra targets <<<"$2"
  shift 2
  mkdir -p "$folder"
  (
    flock 9
    if [[ ! -f $folder/CMakeCache.txt ]]; then
      echo "Building in $folder; the first time takes a few minutes" >&2
      if command -v ninja >/dev/null; then generator=(-G Ninja); fi
    fi
    quietly cmake -S "$root" -B "$folder" "${generator[@]}" "$@" &&
      cmake --build "$folder" --parallel "$(build_jobs)" --target "${targets[@]}" </dev/null 2>&1 |
      show_progress >&2
  ) 9>"$folder/.lock"
}

# Shortens a build's steps to a line each, and passes on the rest, such as a compiler's errors. A
# build with nothing to do prints nothing.
show_progress() {
  sed -uE -e '/Re-checking globbed|no work to do|Built target|Creating library symlink/d' \
    -e 's#Building CXX object .*/(unity_)?([^/]*)(_cxx\.cxx|\.cpp)\.o$#compiling \2#' \
    -e 's#Linking CXX [a-z ]+ ([^ ]*/)?#linking #'
}

# A compiler at work on Eigen takes up to 1.5 GB.
build_jobs() {
  awk -v cores="$(nproc)" '/^MemAvailable/ { jobs = int($2 / 1.5e6) }
    END { print (jobs < 1 ? 1 : jobs < cores ? jobs : cores) }' /proc/meminfo
}
