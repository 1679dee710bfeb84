#!/bin/sh
# Runs a command with cgo set up for the cuda build tag. The headers come from
# CUDA_HOME, or an installed toolkit, or else NVIDIA's wheels.
set -eu
root="$(cd "$(dirname "$0")/.." && pwd)"
for CUDA_HOME in "${CUDA_HOME:-}" /usr/local/cuda /opt/cuda /usr ""; do
	[ -z "$CUDA_HOME" ] || [ ! -f "$CUDA_HOME/include/cuda.h" ] || break
done
[ -n "$CUDA_HOME" ] || CUDA_HOME="$("$root/scripts/nvidia.sh" 12)"
export CUDA_HOME CGO_ENABLED=1
export CGO_CFLAGS="-O2 -Wno-deprecated-declarations '-I$root/gpu' '-I$CUDA_HOME/include' ${CGO_CFLAGS:-}"
exec "$@"
