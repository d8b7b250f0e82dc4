#!/usr/bin/env bash
# Runs a fit outside the checkout from the .deb, from the installed CMake package, and from a
# project that fetches the last commit. The last two link it into a program and a shared object.
# Takes minutes, since the library is built again. Installs nothing of renewfit on this machine.
# Usage: scripts/check_install.sh [BUILD_FOLDER]   (default: build, with the release preset)
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/path.sh

scripts/setup.sh build test package
(($#)) || cmake --preset release >/dev/null
checkout=$PWD
build=$(realpath "${1:-build}")
cmake --build "$build" --parallel "$(nproc)" --target renewfit renewfit_library
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

echo "== The .deb"
cpack --config "$build/CPackConfig.cmake" -B packages >/dev/null
dpkg-deb --field packages/renewfit_*.deb Package Version Depends
apt-get install --simulate ./packages/*.deb >/dev/null
for package in packages/*.deb; do dpkg-deb --extract "$package" root; done
test -s root/usr/share/man/man1/renewfit.1
fit=(root/usr/bin/renewfit fit root/usr/share/doc/renewfit/configs/weibull.yaml --output out --quiet)
"${fit[@]}" | grep 'Status *converged'
if [[ -e $build/librenewfit_parquet.so ]]; then
  root/usr/bin/renewfit convert root/usr/share/doc/renewfit/configs/data/clinic.csv clinic.parquet
  root/usr/bin/renewfit inspect clinic.parquet | grep '1500 rows'
fi
if grep -q '^RENEWFIT_MPI:BOOL=ON' "$build/CMakeCache.txt"; then
  launch=(mpirun --allow-run-as-root --oversubscribe -n 2 --mca pml ob1 --mca btl 'self,vader')
  # Open MPI 5 refuses these two.
  [[ $(mpirun --version) != *' 4.'* ]] || launch+=(--mca plm isolated --mca oob_tcp_if_include lo)
  "${launch[@]}" "${fit[@]}" | grep 'Status *converged'
fi

cp -r "$checkout/tests/install" project
build_and_run() {
  cmake -S project -B "$1" -G Ninja "${@:2}" >/dev/null
  cmake --build "$1" --parallel "$(nproc)" | tail -n 1
  "$1/visits"
  "$1/load_visits"
}

echo "== cmake --install and find_package"
cmake --install "$build" --prefix prefix >/dev/null
build_and_run found -DCMAKE_PREFIX_PATH="$scratch/prefix"

echo "== FetchContent"
# Unoptimised and with Clang, which takes a third of the time and tries a second compiler.
build_and_run fetched -DCMAKE_BUILD_TYPE=None -DCMAKE_CXX_COMPILER=clang++ -DRENEWFIT_URL="file://$checkout" \
  -DRENEWFIT_COMMIT="$(git -C "$checkout" rev-parse HEAD)"
test ! -e fetched/_deps/renewfit-build/io/tables
echo "All three work."
