#!/bin/sh
# Builds the simulated GPU into a folder: simulator.sh FOLDER [PTX]. Run it under with-cuda.sh.
# It needs g++, and Debian's libopenblas-dev and liblapacke-dev.
set -eu
cd "$(dirname "$0")/.."
sources=gpu/internal/simulator/src objects=build/simulator-objects
translated="$(mktemp -d)"
trap 'rm -rf "$translated"' EXIT
mkdir -p "$1" "$objects"
go run ./gpu/internal/simulator/translate "${2:-kernels/kernels.ptx}" "$translated"

# Each instruction rounds as the PTX says, and integers wrap. (ptxas may fuse some more, so a card can differ in the last bit.)
flags="-std=c++17 -O1 -ffp-contract=off -fno-strict-aliasing -fwrapv -fno-math-errno -fPIC -fno-semantic-interposition -fno-exceptions -Wall -Wno-unused-variable -Wno-unused-but-set-variable"
! grep -qw fma /proc/cpuinfo || flags="$flags -mfma"

# An object is named by all that went into it, so only what has changed is compiled again.
for source in "$sources"/*.cpp "$translated"/*.cpp; do
	object="$objects/$({ echo "$flags $CUDA_HOME" && cat "$sources"/*.h "$source"; } | sha256sum | cut -c1-32).o"
	echo "$object" >>"$translated/all"
	[ -f "$object" ] || echo "$source -o $object" >>"$translated/missing"
done
# shellcheck disable=SC2086
[ ! -f "$translated/missing" ] ||
	xargs -P "$(nproc)" -L 1 g++ $flags -Wno-deprecated-declarations -I"$sources" -isystem "$CUDA_HOME/include" -c <"$translated/missing"
g++ -shared -Wl,-Bsymbolic @"$translated/all" -o "$1/libcuda.so.1" -llapacke -lopenblas
for library in libcublas.so.12 libcusolver.so.11 libcublas.so.13 libcusolver.so.12; do ln -sf libcuda.so.1 "$1/$library"; done
