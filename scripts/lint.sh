#!/usr/bin/env bash
# Checks format, lint and the direction of includes in all code, tests too.
# Usage: scripts/lint.sh [PATTERN]   (clang-tidy runs on the units whose path matches)
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/path.sh

scripts/setup.sh build test lint r r-test
files() { git ls-files -z --cached --others --exclude-standard -- "$@"; }

files '*.cpp' '*.c' '*.h' | xargs -0 clang-format --dry-run --Werror
files '*.sh' '*.sbatch' .ci/run bindings/r/{configure,cleanup} | xargs -0 shellcheck
files '*.py' | xargs -0 -r flake8 --max-line-length 100
files 'scripts/*.py' | xargs -0 -r mypy --strict --ignore-missing-imports
mypy --strict tests/scripts/manual
"$(scripts/python_env.sh)/bin/mypy" --cache-dir build/mypy bindings/python

files {engine,solvers,job,io,cli,bindings,include}/'*'.{h,cpp} |
  xargs -0 python3 scripts/check_layers.py

# The release preset compiles each folder as one unit, so each library header is parsed few times.
cmake --preset release -DRENEWFIT_TESTS=ON -DRENEWFIT_BENCHMARKS=ON >/dev/null
sed -n 's/^ *"file": "\(.*\)",\?$/\1/p' build/compile_commands.json | sort -u | grep -E "${1:-.}" |
  xargs -d '\n' -n 1 -P "$(nproc)" clang-tidy -p build --quiet --config-file=.clang-tidy 2>&1 |
  sed '/ generated\.$/d'

# lintr knows a package's own names only once that is installed.
cmake --build --preset release --target renewfit_bridge >/dev/null
mkdir -p build/r-library
RENEWFIT_BUILD=$PWD/build R CMD INSTALL --clean --library=build/r-library bindings/r >/dev/null 2>&1
R_LIBS=build/r-library LINTR_ERROR_ON_LINT=true Rscript -e 'lintr::lint_package("bindings/r")'
