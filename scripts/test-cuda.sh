#!/bin/sh
# Tests the CUDA device: on the simulated GPU, and then on the real one if there is one. Run it under with-cuda.sh.
set -eu
cd "$(dirname "$0")/.."
scripts/simulator.sh build/simulator
scripts/cubins.sh
go build -tags cuda -o bin/clrr-cuda ./cmd/clrr
(
	export LD_LIBRARY_PATH="$PWD/build/simulator" OPENBLAS_NUM_THREADS=1
	go test -tags cuda -count=1 -timeout 5m ./gpu
	CLRR_SIMULATOR="$LD_LIBRARY_PATH" CLRR_CUDA="$PWD/bin/clrr-cuda" LD_LIBRARY_PATH='' go test -count=1 -timeout 5m -run TestCUDA ./cmd/clrr
)
if nvidia-smi -L >/dev/null 2>&1; then
	export LD_LIBRARY_PATH="$CUDA_HOME/lib64:$CUDA_HOME/lib:${LD_LIBRARY_PATH:-}"
	go test -tags cuda -count=1 ./gpu
	bin/clrr-cuda devices --check
else
	echo "There is no GPU here, so only the simulator was used."
fi
