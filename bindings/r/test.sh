#!/usr/bin/env bash
# Runs R CMD check, and with it the tests, on the R package with the library of a finished build.
# Any warning fails. Usage: bindings/r/test.sh [BUILD_FOLDER]
set -euo pipefail
RENEWFIT_SOURCE=$(cd "$(dirname "$0")/../.." && pwd)
RENEWFIT_BUILD=$(realpath "${1:-$RENEWFIT_SOURCE/build}")
export RENEWFIT_SOURCE RENEWFIT_BUILD

rm -rf "$RENEWFIT_BUILD/r"
mkdir "$RENEWFIT_BUILD/r"
cd "$RENEWFIT_BUILD/r"
R CMD build "$RENEWFIT_SOURCE/bindings/r"
# The check would otherwise fetch the index of every repository, to look for cycles.
mkdir -p src/contrib
touch src/contrib/PACKAGES
echo 'options(repos = c(CRAN = paste0("file://", Sys.getenv("RENEWFIT_BUILD"), "/r")))' >profile.R
R_PROFILE_USER=$PWD/profile.R _R_CHECK_TESTS_NLINES_=0 R CMD check --no-manual renewfit_*.tar.gz
! grep -E '^Status:.*(ERROR|WARNING)' renewfit.Rcheck/00check.log
