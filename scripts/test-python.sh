#!/bin/sh
# Tests the Python package as its users get it: in new environments outside the checkout, from the wheel and from a git URL.
set -eu
cd "$(dirname "$0")/.."
root="$PWD" work="$(mktemp -d)"
trap 'rm -rf "$work"' EXIT
wheel="$root/$(scripts/with-cuda.sh scripts/wheel.sh)"
scripts/with-cuda.sh scripts/simulator.sh build/simulator
export PATH="$root/bin:$PATH"
cd "$work"

# install NAME PACKAGE... makes an environment. It takes the benchmarks' versions, so that a new release elsewhere cannot fail us.
install() {
	environment="$work/$1" && shift
	python3 -m venv "$environment"
	"$environment/bin/pip" install --quiet --no-compile --constraint "$root/bench/requirements.txt" "$@"
}

echo "The wheel, without a driver and on the simulator:"
install wheel "$wheel" pandas pillow pytest
wheel/bin/python -m pytest --quiet "$root/python/tests" --ignore "$root/python/tests/cuda"
LD_LIBRARY_PATH="$root/build/simulator" OPENBLAS_NUM_THREADS=1 wheel/bin/python -m pytest --quiet "$root/python/tests/cuda/test_simulator.py"
wheel/bin/python "$root/scripts/check_guide.py"

echo "The wheel's cuda extra, with NVIDIA's libraries and only the simulator's driver:"
install wheel "${wheel}[cuda]"
mkdir driver
ln -s "$root/build/simulator/libcuda.so.1" driver/
LD_LIBRARY_PATH="$work/driver" wheel/bin/python -m pytest --quiet "$root/python/tests/cuda/test_extra.py"

echo "The committed code, from a git URL:"
install git "git+file://$root" pandas pillow
git/bin/python "$root/scripts/check_guide.py" --only python
