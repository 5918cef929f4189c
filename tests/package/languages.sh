#!/usr/bin/env bash
# Installs the Python and R packages from the last commit in every way that the manual gives, and
# runs the README's lines on each after the clone is deleted. Each way compiles the library, so
# this is no part of CI. Arguments choose among: pip git sdist r.
set -euo pipefail
# shellcheck source=lib/cmake/setup.sh
source "$(dirname "$0")/../../lib/cmake/setup.sh"
install_packages "${test_packages[@]}"
unset DUALFIELD_BUILD PYTHONPATH
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

clone() { git clone -q "$root" clone; }

# run_python NAME REQUIREMENT
run_python() {
  python3 -m venv "$1"
  "$1/bin/pip" install -q --no-compile --no-cache-dir "$2"
  rm -rf clone
  { readme_block python && cat; } | "$1/bin/python" -
  echo "$1 works"
}

from_pip() { clone && run_python pip ./clone </dev/null; }
from_git() { clone && run_python git "git+file://$work/clone" </dev/null; }

# The wheel is built from the source archive. Once repaired, it may load from outside its
# environment only what every manylinux system has.
from_sdist() {
  clone
  python3 -m venv tools
  tools/bin/pip install -q --no-compile build auditwheel patchelf
  quietly tools/bin/python -m build clone --outdir dist
  run_python sdist dist/*.whl </dev/null
  PATH=$work/tools/bin:$PATH quietly auditwheel repair dist/*.whl --wheel-dir wheelhouse
  ls -sh dist wheelhouse
  run_python wheel wheelhouse/*.whl <<'END'
import re, sys
order = __import__("numpy").random.default_rng(0).permutation(30**3)
shuffled = dualfield.thin_membrane((30, 30, 30), 0.1).information[order][:, order]
assert dualfield.estimate(shuffled, method="exact").converged  # Through METIS.
loaded = set(re.findall(r"/\S*/lib(?:cholmod|metis|\w*blas|lapack|gomp|gfortran|dualfield)\S*", open("/proc/self/maps").read()))
assert len(loaded) >= 7 and all(path.startswith(sys.prefix) for path in loaded), loaded
END
}

from_r() {
  mkdir installed built
  clone
  quietly R CMD INSTALL --library=installed clone/lib/r
  # Only the vignette needs the package installed for this step.
  quietly R CMD build --no-build-vignettes clone/lib/r
  rm -rf clone
  quietly R CMD INSTALL --library=built dualfield_*.tar.gz
  for library in installed built; do
    readme_block r | R_LIBS=$work/$library Rscript -
    echo "R, $library, works"
  done
}

(($# > 0)) || set -- pip git sdist r
for way; do "from_$way"; done
