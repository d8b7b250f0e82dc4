#!/usr/bin/env bash
# Runs the commands and configs of the manual, and checks its links.
# Usage: [RENEWFIT=PROGRAM] tests/scripts/manual_test.sh [PAGE]...
set -euo pipefail
cd "$(dirname "$0")/../.."

exec python3 -B tests/scripts/manual/main.py "${RENEWFIT:-build/renewfit}" "$@"
