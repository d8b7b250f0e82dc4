#!/usr/bin/env bash
# Installs what is missing, builds, and runs the tests. Arguments go to ctest.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/setup.sh build test
cmake --preset release -DRENEWFIT_TESTS=ON -DRENEWFIT_BENCHMARKS=ON \
  -DRENEWFIT_WERROR="${RENEWFIT_WERROR:-OFF}" >/dev/null
cmake --build --preset release --parallel "$(nproc)"
ctest --preset release --parallel "$(nproc)" "$@"
