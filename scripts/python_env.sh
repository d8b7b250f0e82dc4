#!/usr/bin/env bash
# Prints the path of a virtual environment with the packages of scripts/requirements.txt, and makes
# it if need be. It lies in the user's cache, so that all checkouts share it.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/path.sh

key=$({ cat scripts/requirements.txt; python3 --version; } | sha256sum | cut -c1-12)
environment=${XDG_CACHE_HOME:-$HOME/.cache}/renewfit/python-$key
if [[ ! -e $environment/complete ]]; then
  scripts/setup.sh python
  python3 -m venv --clear "$environment"
  "$environment/bin/pip" install --quiet --no-compile --requirement scripts/requirements.txt >&2
  touch "$environment/complete"
fi
echo "$environment"
