#!/bin/sh
# Runs the whole card kit on the simulator, set up as an H100: small, in an empty folder, and with only Python on the PATH.
set -eu
cd "$(dirname "$0")/.."
root="$PWD" work="$(mktemp -d)"
trap 'rm -rf "$work"' EXIT
scripts/with-cuda.sh scripts/simulator.sh build/simulator
test "$(wc -c <dist/clrr-card-kit.tar.gz)" -lt 45000000
tar -C "$work" -xzf dist/clrr-card-kit.tar.gz
cd "$work/clrr-card-kit"
env -i PATH="$root/build/venv/bin" LD_LIBRARY_PATH="$root/build/simulator" OPENBLAS_NUM_THREADS=1 CLRR_SIM_major=9 CLRR_SIM_ratio=2 \
	./kit.py --small --seconds 900 >output || { cat output results/*.log && exit 1; }
grep '^[a-z]*/' output
if grep -E 'out of time|kernels from PTX' output; then exit 1; fi
for wanted in 'on the simulator' 'clrr on cuda' '| cluster |' '| Kernels/norms'; do grep -qF "$wanted" results/report.md; done
