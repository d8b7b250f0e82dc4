#!/usr/bin/env bash
# Installs the wheel of scripts/build_wheel.sh in a new Debian that has only Python, and there runs
# the examples of docs/python.md and the command. Needs root, for debootstrap and chroot.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/path.sh

scripts/setup.sh minimal
wheel=$(echo dist/renewfit-*.whl)
[[ -e $wheel ]] || { scripts/build_wheel.sh && wheel=$(echo dist/renewfit-*.whl); }
root=$(mktemp -d)
trap 'rm -rf --one-file-system "$root"' EXIT

# shellcheck disable=SC1091
release=$(source /etc/os-release && echo "$VERSION_CODENAME")
# shellcheck disable=SC2016
mirror=$(apt-get indextargets --format '$(REPO_URI)' "Codename: $release" | sed -n 1p)
debootstrap --variant=minbase --include=python3-venv "$release" "$root" "$mirror" >/dev/null
"$(scripts/python_env.sh)/bin/pip" download --quiet --dest "$root/wheels" "${wheel}[sklearn,parquet]"
mkdir "$root/study"
cp -r configs "$root/study"
awk '/^```/ { inside = /python/; next } inside' docs/python.md >"$root/study/manual.py"

env -i PATH=/environment/bin:/usr/sbin:/usr/bin chroot "$root" bash -euo pipefail <<'END'
if ldconfig -p | grep -E 'lib(tbb|hdf5|ceres|glog|fmt|blas|yaml-cpp)'; then exit 1; fi
python3 -m venv /environment
pip install --quiet --no-compile --no-index --find-links /wheels 'renewfit[sklearn,parquet]'
cd /study
python manual.py >/dev/null
renewfit fit job.yaml --quiet | grep 'Status *converged'
renewfit convert job-data.h5 table.parquet
python -c "import renewfit; print(renewfit.load('results').predict('table.parquet').mean())"
END
echo "The wheel works."
