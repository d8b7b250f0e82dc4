#!/usr/bin/env bash
# Tests the Python package with the libraries of a finished build, laid out as in its wheel.
# Usage: bindings/python/test.sh [BUILD_FOLDER [PYTEST OPTION]...]
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
build=$(realpath "${1:-$root/build}")
cd "$root"

package=$build/python/renewfit
rm -rf "$package"
mkdir -p "$package"/_native/{bin,lib}
ln -s "$root"/bindings/python/renewfit/*.py "$package"
ln -s "$build/renewfit" "$package/_native/bin"
ln -s "$build"/librenewfit_*.so "$package/_native/lib"
PYTHONPATH=$build/python "$(scripts/python_env.sh)/bin/python" -m pytest --quiet \
  -p no:cacheprovider "${@:2}"
