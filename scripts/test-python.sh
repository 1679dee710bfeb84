#!/bin/sh
# Tests the Python package as its users get it: in new environments outside the checkout, from the wheel and from a git URL.
set -eu
cd "$(dirname "$0")/.."
root="$PWD" work="$(mktemp -d)"
trap 'rm -rf "$work"' EXIT
wheel="$root/$(scripts/wheel.sh)"
scripts/with-cuda.sh scripts/simulator.sh build/simulator
export PATH="$root/bin:$PATH"
cd "$work"

# install NAME PACKAGE... makes an environment. It takes the benchmarks' versions, so that a new release elsewhere cannot fail us.
install() {
	environment="$work/$1" && shift
	python3 -m venv "$environment"
	"$environment/bin/pip" install --quiet --no-compile --constraint "$root/scripts/requirements.txt" "$@"
}

# on_simulator ENVIRONMENT TEST...
on_simulator() {
	python="$1/bin/python" && shift
	LD_LIBRARY_PATH="$root/build/simulator" OPENBLAS_NUM_THREADS=1 CLRR_SIM_cards=2 "$python" -m pytest --quiet "$@"
}

echo "The wheel, without a driver and on the simulator:"
install wheel "$wheel" pandas pillow pyarrow pytest
wheel/bin/python -m pytest --quiet "$root/python/tests" --ignore "$root/python/tests/cuda"
on_simulator wheel "$root/python/tests/cuda/test_simulator.py" "$root/python/tests/cuda/test_arrays.py"
wheel/bin/python "$root/scripts/check_guide.py"

echo "NVIDIA's libraries and only the simulator's driver: those of CUDA 13, where PyTorch's wheels put them, and then the cuda extra:"
mkdir -p driver cuda13/nvidia
ln -s "$root/build/simulator/libcuda.so.1" driver/
ln -s "$("$root/scripts/nvidia.sh" 13)" cuda13/nvidia/cu13
PYTHONPATH="$work/cuda13" CLRR_SIM_version=13000 LD_LIBRARY_PATH="$work/driver" wheel/bin/python -m pytest --quiet "$root/python/tests/cuda/test_extra.py"
install wheel "${wheel}[cuda]"
LD_LIBRARY_PATH="$work/driver" wheel/bin/python -m pytest --quiet "$root/python/tests/cuda/test_extra.py"

echo "The committed code, from a git URL:"
install git "git+file://$root" pandas pillow pytest
on_simulator git "$root/python/tests/cuda/test_simulator.py" -k 'opens or forked'
git/bin/python "$root/scripts/check_guide.py" --only python
