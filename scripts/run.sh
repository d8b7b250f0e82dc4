#!/usr/bin/env bash
# Installs what is missing, builds, and fits a config: by default, a synthetic million-row table.
# Usage: scripts/run.sh [CONFIG [FIT OPTION]...]
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)

"$root/scripts/build.sh" renewfit >&2
if (($# == 0)); then
  "$root/build/renewfit" simulate --rows 1e6 --output "$root/build/portfolio.h5" >&2
  set -- "$root/configs/portfolio.yaml"
fi
exec "$root/build/renewfit" fit "$@"
