#!/usr/bin/env bash
# Installs what is missing, builds, and runs the tests, with those of the Python and R packages.
# Arguments go to ctest.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/path.sh

scripts/build.sh
scripts/setup.sh r r-test
scripts/python_env.sh >/dev/null
ctest --preset release --parallel "$(nproc)" "$@"
