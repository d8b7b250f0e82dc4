#!/usr/bin/env bash
# Writes a wheel to dist/ that holds the Python package, the command and every library they need.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/path.sh

scripts/setup.sh build
tools=$(scripts/python_env.sh)/bin
rm -rf build-python/wheel dist/renewfit-*.whl
"$tools/pip" wheel . --no-deps --wheel-dir build-python/wheel --config-settings build-dir=build-python
# The Parquet plug-in uses the Arrow libraries of the user's own pyarrow.
PATH=$tools:$PATH auditwheel repair --exclude 'libarrow.so.*' --exclude 'libparquet.so.*' \
  --wheel-dir dist build-python/wheel/*.whl
