#!/usr/bin/env bash
# Installs, under .oracles/, the outside Python tools that the tests compare porekeeper with.
set -euo pipefail
cd "$(dirname "$0")/.."

install() {
  local folder=".oracles/$1"
  shift
  [ -x "$folder/bin/python" ] || python3 -m venv "$folder"
  "$folder/bin/python" -m pip install --quiet --disable-pip-version-check --upgrade "$@"
}

# Unpinned on purpose: a new release of ONT's API should be checked against at once.
install ont minknow-api pod5 pyslow5 mappy
install readfish 'readfish==2024.3.0' mappy
install blue-crab blue-crab
