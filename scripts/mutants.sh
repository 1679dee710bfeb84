#!/bin/sh
# Seeds mistakes in the CUDA device, and fails unless the conformance suite catches each. Run it under with-cuda.sh.
set -eu
cd "$(dirname "$0")/.."
work="$(mktemp -d)"
trap 'rm -rf "$work"' EXIT
export OPENBLAS_NUM_THREADS=1

# mutant NAME FILE SED-SCRIPT
mutant() {
	simulator="$PWD/build/simulator" overlay='{}'
	sed "$3" "$2" >"$work/mutated"
	if cmp -s "$2" "$work/mutated"; then echo "$1: the pattern no longer matches $2" && exit 1; fi
	case "$2" in
	kernels/*)
		simulator="$work/simulator"
		cp -r kernels "$work" && cp "$work/mutated" "$work/$2"
		scripts/simulator.sh "$simulator" "$work/kernels"
		;;
	*) overlay="{\"Replace\": {\"$PWD/$2\": \"$work/mutated\"}}" ;;
	esac
	echo "$overlay" >"$work/overlay.json"
	go test -tags cuda -vet=off -overlay "$work/overlay.json" -c -o "$work/test" ./gpu
	if LD_LIBRARY_PATH="$simulator" "$work/test" -test.run TestConformance -test.timeout 2m >"$work/log" 2>&1; then
		echo "MISSED: $1" && exit 1
	fi
	echo "caught $1: $(grep -m1 -E 'simulated GPU|want' "$work/log" | cut -c1-150)"
}

mutant "a swapped transpose flag" gpu/products.go 's/max(m.ColStep, m.Rows), true/max(m.ColStep, m.Rows), false/'
mutant "a wrong leading dimension" gpu/products.go 's/Lead: max(m.RowStep, m.Cols)/Lead: m.Cols/'
mutant "a missing synchronisation" gpu/session.go 's/cmp.Or(queue(), s.synchronize())/queue()/'
mutant "a wrong sign in a small solve" kernels/mixture.cuh 's/FORM(p, q) -= factor/FORM(p, q) += factor/'
mutant "a missing barrier" kernels/common.cuh '/__syncthreads(); .. partial is complete/d'
