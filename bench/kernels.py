"""Times the CPU device's kernels beside OpenBLAS, on the solver's shapes."""

import re
import subprocess
import time
import timeit
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from scipy import linalg

from common import ROOT, header, row


def rival(form: str, precision: str, rows: int, cols: int, depth: int) -> Callable[[], object]:
    dtype: Any = np.float32 if precision == "f32" else np.float64
    random = np.random.default_rng(0)
    if form == "add":
        x, y = np.ones((2, rows * cols), dtype)
        return lambda: linalg.blas.saxpy(x, y)
    if form == "eigen":
        tall = random.random((2 * rows, rows)) - 0.5
        gram = tall.T @ tall
        return lambda: np.linalg.eigh(gram)  # dsyevd
    out = np.empty((rows, cols), dtype)
    a = random.random((depth, rows), dtype).T if form in ("tn", "syrk") else random.random((rows, depth), dtype)
    b = a.T if form == "syrk" else random.random((cols, depth), dtype).T if form == "nt" else random.random((depth, cols), dtype)
    return lambda: np.matmul(a, b, out=out)


def benchmark(binary: Path, pattern: str, repeats: int) -> dict[str, float]:
    """Seconds for each of the Go benchmarks that match."""
    command = [str(binary), "-test.run=^$", f"-test.bench=Kernel/({pattern})", f"-test.benchtime={repeats}x"]
    output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    return {name: float(each) / 1e9 for name, each in re.findall(r"Kernel/(\w+)\S*\s+\d+\s+([\d.]+) ns/op", output)}


def build() -> Path:
    binary = ROOT / "build" / "cpu.test"
    subprocess.run(["go", "test", "-c", "-o", binary, "./cpu"], cwd=ROOT, check=True)
    return binary


def main() -> None:
    binary = build()
    header("Kernel", "Type", "Rows", "Columns", "Depth", "clrr", "OpenBLAS", "clrr's speed over it")
    for name, first in benchmark(binary, ".", 1).items():
        form, precision, *sizes = name.split("_")
        rows, cols, depth = map(int, sizes)
        call, repeats, ours, theirs = rival(form, precision, rows, cols, depth), int(0.1 / first) + 1, np.inf, np.inf
        for _ in range(7):  # in turns, so that a busy spell of the machine slows both
            call()
            theirs = min(theirs, timeit.timeit(call, number=repeats) / repeats)
            time.sleep(0.15)  # OpenBLAS's threads spin for a while
            ours = min(ours, benchmark(binary, name + "$", repeats)[name])
        work, unit = {"add": (12, "GB/s"), "syrk": (1, "GFLOP/s")}.get(form, (2, "GFLOP/s"))
        rates = [f"{1e3 * t:.0f} ms" if form == "eigen" else f"{work * rows * cols * depth / t / 1e9:.0f} {unit}" for t in (ours, theirs)]
        row(form, precision, rows, cols, depth, *rates, f"{theirs / ours:.2f}")


if __name__ == "__main__":
    main()
