#!/bin/sh
# Builds the command with CUDA and its machine code, and checks that it starts: build-cuda.sh OUTPUT [MORE,TAGS].
# Both `make cuda` and Dockerfile.cuda use it.
set -eu
cd "$(dirname "$0")/.."
scripts/with-cuda.sh scripts/cubins.sh
scripts/with-cuda.sh go build -tags "cuda,${2:-}" -o "$1" ./cmd/clrr
LD_BIND_NOW=1 "$1" devices
