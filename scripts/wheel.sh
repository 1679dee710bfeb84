#!/bin/sh
# Builds the Python package's wheel for Linux, with the CUDA device, and prints its path. Run it after `make venv`.
set -eu
cd "$(dirname "$0")/.."
export PATH="$PWD/build/venv/bin:$PATH"
rm -rf build/wheel dist/clrr-*.whl
hatchling build --target wheel --directory build/wheel >&2
# This names the oldest glibc that the library can run on. It bundles nothing, since NVIDIA's libraries are opened only when a card is used.
auditwheel repair --wheel-dir dist build/wheel/*.whl >&2
ls dist/clrr-*.whl
