#!/bin/sh
# Lints, type-checks and tests training/. Needs a C compiler, and micromamba or Python 3.11 or later.
set -eu
cd "$(dirname "$0")"
prefix=../.oracles/training
torch=2.13.0

wanted="torch==$torch $(cat requirements-check.txt)"
if [ "$wanted" != "$(cat "$prefix/installed.txt" 2>/dev/null)" ]; then
  rm -rf "$prefix"
  # conda-forge has a build for the CPU alone. On Linux, PyPI's brings gigabytes of CUDA libraries.
  if command -v micromamba >/dev/null; then
    micromamba create --yes --quiet --no-pyc --prefix "$PWD/$prefix" --override-channels --channel conda-forge \
      python=3.11 pip "pytorch-cpu=$torch"
  else
    python3 -m venv "$prefix"
  fi
  "$prefix/bin/python" -m pip install --quiet --no-compile --disable-pip-version-check \
    "torch==$torch" -r requirements-check.txt
  echo "$wanted" >"$prefix/installed.txt"
fi

"$prefix/bin/ruff" check .
"$prefix/bin/ruff" format --check .
"$prefix/bin/mypy"
OMP_NUM_THREADS=1 "$prefix/bin/pytest" --quiet
