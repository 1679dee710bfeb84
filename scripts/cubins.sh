#!/bin/sh
# Assembles the kernels for common cards into kernels/cubins, where the next build embeds them. It uses CUDA_HOME's ptxas, or $PTXAS.
set -eu
cd "$(dirname "$0")/../kernels"
ptxas="${PTXAS:-$CUDA_HOME/bin/ptxas}"
if [ -z "${PTXAS:-}" ] && [ ! -x "$ptxas" ]; then echo "There is no $ptxas, so the driver will compile the kernels." && exit 0; fi
hash="$(sha256sum kernels.ptx | cut -c1-16)"
known="$("$ptxas" --help)"
find cubins -name '*.cubin' ! -name "$hash.*" -delete

# From Volta to Blackwell, as far as this ptxas knows them. A cubin also suits later minor versions.
for target in sm_70 sm_75 sm_80 sm_86 sm_89 sm_90 sm_100 sm_120; do
	case "$known" in *"'$target'"*) ;; *) continue ;; esac
	cubin="cubins/$hash.$target.cubin"
	[ ! -f "$cubin" ] || continue
	"$ptxas" --gpu-name "$target" -o "cubins/.$$.cubin" kernels.ptx # a name that is not embedded, until it is whole
	mv "cubins/.$$.cubin" "$cubin"
done
