#!/bin/sh
# Builds dist/clrr-card-kit.tar.gz, with which anyone who has a card can check and time it. Run it after `make venv`.
set -eu
cd "$(dirname "$0")/.."
kit=build/clrr-card-kit
rm -rf "$kit"
mkdir -p "$kit/kit_parts"
wheel="$(scripts/wheel.sh)" # which also assembles the cubins

# The headers are the wheel's, so that all three builds share what has been compiled.
CUDA_HOME="$(echo "$PWD"/build/venv/lib/python*/site-packages/nvidia/cuda_runtime)"
export CUDA_HOME
commit="$(git describe --always --dirty)"
scripts/with-cuda.sh go build -tags cuda -trimpath -ldflags "-s -w -X main.version=$commit" -o "$kit/clrr-cuda" ./cmd/clrr
scripts/with-cuda.sh go test -c -tags cuda -trimpath -vet=off -ldflags "-s -w" -o "$kit/gpu.test" ./gpu
echo "$commit" >"$kit/COMMIT"
cp "$wheel" LICENSE scripts/kit/kit.py "$kit"
cp scripts/kit/kit_parts/*.py bench/factored_torch.py "$kit/kit_parts"
tar -C build -czf dist/clrr-card-kit.tar.gz clrr-card-kit
ls -l dist/clrr-card-kit.tar.gz
