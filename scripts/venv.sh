#!/bin/sh
# Makes build/venv, the Python environment of the benchmarks, the linters and the wheel's build.
set -eu
cd "$(dirname "$0")/.."
if ! cmp -s scripts/requirements.txt build/venv/requirements.txt; then
	python3 -m venv build/venv
	build/venv/bin/pip install --quiet -r scripts/requirements.txt
	cp scripts/requirements.txt build/venv/
fi
