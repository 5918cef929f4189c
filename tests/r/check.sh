#!/usr/bin/env bash
# check.sh SOURCE BUILD: builds the R source package on the library in BUILD, and checks it, which
# runs its tests, examples and vignette. That leaves it installed in BUILD/r/dualfield.Rcheck.
set -euo pipefail
command -v R >/dev/null || exit 77 # Skipped.
export DUALFIELD_BUILD=$2 LC_ALL=C.UTF-8
rm -rf "$2/r"
mkdir "$2/r"
cd "$2/r"
R CMD build "$1/lib/r"
# No repository is asked for anything, and a passed vignette is not built twice.
mkdir -p repository/src/contrib
touch repository/src/contrib/PACKAGES
echo "options(repos = c(CRAN = 'file://$PWD/repository'))" >profile
R_PROFILE_USER=$PWD/profile R CMD check --no-manual --no-vignettes dualfield_*.tar.gz || {
  cat dualfield.Rcheck/00install.out dualfield.Rcheck/tests/*.fail
  exit 1
}
if grep '^Status:.*WARNING' dualfield.Rcheck/00check.log; then exit 1; fi
if grep -E 'SKIP [1-9]' dualfield.Rcheck/tests/testthat.Rout; then exit 1; fi
