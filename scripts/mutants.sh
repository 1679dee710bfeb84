#!/bin/sh
# Seeds mistakes in the CUDA device, and fails unless the conformance suite catches each. Run it under with-cuda.sh.
set -eu
cd "$(dirname "$0")/.."
work="$(mktemp -d)"
trap 'rm -rf "$work"' EXIT
export OPENBLAS_NUM_THREADS=1
ptx=kernels/kernels.ptx

# seed NAME FILE SED-SCRIPT
seed() {
	sed "$3" "$2" >"$work/mutated"
	if cmp -s "$2" "$work/mutated"; then echo "$1: the pattern no longer matches $2" && exit 1; fi
}

# mutant NAME FILE SED-SCRIPT
mutant() {
	seed "$@"
	source="$ptx"
	[ "$2" != "$ptx" ] || source="$work/mutated"
	scripts/simulator.sh "$work/simulator" "$source"
	echo "{\"Replace\": {\"$PWD/$2\": \"$work/mutated\"}}" >"$work/overlay.json"
	go test -tags cuda -vet=off -overlay "$work/overlay.json" -c -o "$work/test" ./gpu
	if LD_LIBRARY_PATH="$work/simulator" "$work/test" -test.run '^TestConformance$' -test.timeout 2m >"$work/log" 2>&1; then
		echo "MISSED: $1" && exit 1
	fi
	if grep -q 'built from other PTX' "$work/log"; then echo "$1: the mistake never ran" && exit 1; fi
	echo "caught $1: $(grep -m1 -E 'simulated GPU|want' "$work/log" | cut -c1-150)"
}

# in_kernel NAME SED-COMMAND
in_kernel() { printf '/^.visible .entry %s(/,/^}/ %s' "$1" "$2"; }

mutant "a swapped transpose flag" gpu/products.go 's/max(m.ColStep, m.Rows), true/max(m.ColStep, m.Rows), false/'
mutant "a wrong leading dimension" gpu/products.go 's/Lead: max(m.RowStep, m.Cols)/Lead: m.Cols/'
mutant "a missing synchronisation" gpu/stream.go 's/err := st.queue.Synchronize()/err := error(nil)/'
mutant "a staging buffer that is reused too soon" gpu/stream.go 's/err := next.done.Synchronize()/err := error(nil)/'
mutant "a wrong sign in the PTX" "$ptx" "$(in_kernel shrink_f32 's/sub.f32/add.f32/')"
mutant "a wrong comparison in the PTX" "$ptx" "$(in_kernel top_k_f64 's/setp.lt.s64/setp.gt.s64/')"
mutant "a wrong shuffle in the PTX" "$ptx" "$(in_kernel norms_f32 's/\(mov.u32.*\), 16;/\1, 8;/')"
mutant "a missing barrier in the PTX" "$ptx" "$(in_kernel norms_f32 's/bar.sync.*//')"

seed "an unknown instruction" "$ptx" "$(in_kernel add_f32 's/fma.rn.f32/fma.rz.f32/')"
if scripts/simulator.sh "$work/simulator" "$work/mutated" 2>"$work/log"; then echo "MISSED: an unknown instruction" && exit 1; fi
echo "caught an unknown instruction: $(grep 'is not known' "$work/log" | cut -c1-150)"
