#!/usr/bin/env bash
# Times renewfit beside its peers, checks that their answers agree, and prints the ratios.
# Usage: scripts/benchmark.sh [SECTION]...   (--help lists them; the default is all)
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/path.sh

scripts/setup.sh benchmark
scripts/build.sh renewfit renewfit_parquet bench_pass bench_curves >&2
exec /usr/bin/python3 -B scripts/benchmark/main.py "$@"
