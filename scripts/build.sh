#!/usr/bin/env bash
# Installs what is missing and builds the named targets (default: all) in build/.
# Building all, or renewfit_parquet, also fetches Apache Arrow for the Parquet plug-in.
# RENEWFIT_WERROR=ON makes warnings errors.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/path.sh

scripts/setup.sh build test
mkdir -p build

# Debian lacks Arrow, and the pyarrow wheel carries its library and headers.
pin=io/tables/parquet/requirements.txt
if ! cmp -s "$pin" build/arrow/requirements.txt && [[ $# == 0 || $* == *parquet* || -e build/arrow ]]; then
  rm -rf build/arrow
  if PIP_ROOT_USER_ACTION=ignore python3 -m pip install --quiet --no-deps --no-compile \
    --only-binary :all: --target build/arrow --requirement "$pin" >&2; then
    cp "$pin" build/arrow
  else
    echo "Could not install $(<"$pin"): this build cannot read Parquet, and skips its tests." >&2
    rm -rf build/arrow build/librenewfit_parquet.so
    [[ ${RENEWFIT_WERROR:-OFF} == OFF ]] || exit 1
  fi
fi

if ! cmake --preset release -DRENEWFIT_WERROR="${RENEWFIT_WERROR:-OFF}" >build/configure.log 2>&1; then
  cat build/configure.log >&2
  exit 1
fi
cmake --build --preset release --parallel "$(nproc)" --target "${@:-all}"
