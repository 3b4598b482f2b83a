#!/bin/sh
# Lints, type-checks and tests training/. Needs Python 3.11 or later and a C compiler.
set -eu
cd "$(dirname "$0")"
venv=../.oracles/training

if ! cmp -s requirements-check.txt "$venv/installed.txt"; then
  python3 -m venv "$venv"
  "$venv/bin/pip" install --quiet --no-compile --disable-pip-version-check -r requirements-check.txt
  cp requirements-check.txt "$venv/installed.txt"
fi

"$venv/bin/ruff" check .
"$venv/bin/ruff" format --check .
"$venv/bin/mypy"
OPENBLAS_NUM_THREADS=1 "$venv/bin/pytest" --quiet
