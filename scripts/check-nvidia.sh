#!/bin/sh
# Checks the CUDA device against NVIDIA's own tools, headers and libraries. It needs no GPU.
set -eu
cd "$(dirname "$0")/.."
cuda12="$(scripts/nvidia.sh 12)" cuda13="$(scripts/nvidia.sh 13)"

python3 scripts/ptx.py "$(scripts/nvidia.sh nvrtc)/lib/libnvrtc.so.12" | cmp - kernels/kernels.ptx || { echo "run make ptx" && exit 1; }
for arch in 70 75 80 86 89 90 100 120; do
	"$cuda12/bin/ptxas" --gpu-name "sm_$arch" --warn-on-spills --warning-as-error -o build/kernels.cubin kernels/kernels.ptx
done
echo "The PTX is current, and assembles for sm_70 to sm_120 without spills."

for cuda in "$cuda12" "$cuda13"; do
	gcc -fsyntax-only -DNVIDIA_HEADERS -isystem "$cuda/include" -x c gpu/internal/nvlib/declarations.h
	CUDA_HOME="$cuda" scripts/with-cuda.sh go build -tags cuda -o build/clrr-cuda-check ./cmd/clrr
	LD_LIBRARY_PATH="$cuda/lib" CLRR_REAL_CUDA="${cuda##*/}" CUDA_HOME="$cuda" scripts/with-cuda.sh go test -tags cuda -count=1 ./gpu/internal/nvlib
	echo "CUDA ${cuda##*/}: our declarations match its headers, it builds, and NVIDIA's libraries load with every symbol that we use."
done
