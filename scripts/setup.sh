#!/usr/bin/env bash
# Installs whichever Debian packages are missing from the named groups of scripts/packages.txt.
# Usage: scripts/setup.sh [GROUP]...   (default: build test)
set -euo pipefail
cd "$(dirname "$0")"

groups=" ${*:-build test} "
if ! command -v dpkg-query >/dev/null; then
  echo "Not a Debian system: install the equivalents of scripts/packages.txt yourself." >&2
  exit 0
fi

missing=()
while read -r group package; do
  [[ -n $group && $groups == *" $group "* ]] || continue
  status=$(dpkg-query --show --showformat='${db:Status-Status}' "$package" 2>/dev/null || true)
  [[ $status == installed ]] || missing+=("$package")
done <packages.txt
((${#missing[@]})) || exit 0

echo "Installing ${missing[*]}" >&2
as_root=()
((EUID == 0)) || as_root=(sudo)
"${as_root[@]}" apt-get update -qq
"${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
  apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
