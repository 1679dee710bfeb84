"""The host's own work in a solve on a card: the time of `clrr.solve` on one thread, less the time inside the simulator.

It needs `build/venv/bin/pip install .`, and `make test-cuda` for the simulator. A solve takes that a minute or two.
"""

import argparse
import ctypes
import os
import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from common import ROOT, fashion, header, row
from solve import save_problem, weights

H100 = {"CLRR_SIM_major": "9", "CLRR_SIM_ratio": "2", "CLRR_SIM_memory": str(80 << 30)}
COUNTERS = ("busy_nanoseconds", "bytes_up", "bytes_down")


def counters() -> np.ndarray:
    variable = ctypes.CDLL("libcuda.so.1").simulator_variable
    variable.restype = ctypes.POINTER(ctypes.c_longlong)
    return np.array([variable(name.encode())[0] for name in COUNTERS])


def measure(x: Any, labels: Any, norm: str) -> tuple[float, float, float]:
    """Returns the host's seconds, and the megabytes up and down."""
    import clrr

    given: dict[str, Any] = weights(len(labels), norm)
    before, began = counters(), time.perf_counter()
    solution = clrr.solve(x, labels, norm=norm, device="cuda", lam=given.pop("lambda"), **given)  # type: ignore[arg-type]
    seconds = time.perf_counter() - began
    busy, up, down = counters() - before
    del solution
    return seconds - busy / 1e9, up / 1e6, down / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=60000)
    parser.add_argument("--repeats", type=int, default=3, help="of which the median is kept")
    arguments = parser.parse_args()
    from clrr._places import Card

    with tempfile.TemporaryDirectory() as folder:
        save_problem(Path(folder, "data.npz"), *fashion(arguments.samples))
        with np.load(Path(folder, "data.npz")) as file:
            x, labels = file["X"], file["y"]
    header("X is on the", "Norm", "The host's seconds", "Their range", "MB up", "MB down")
    for place, given in {"card": Card(0, None).give(x), "host": x}.items():
        for norm in ("l21", "l1"):
            seconds, up, down = zip(*(measure(given, labels, norm) for _ in range(arguments.repeats)), strict=True)
            row(
                place,
                norm,
                f"{statistics.median(seconds):.3f}",
                f"{min(seconds):.3f} to {max(seconds):.3f}",
                f"{up[0]:.1f}",
                f"{down[0]:.1f}",
            )


if __name__ == "__main__":
    if "CLRR_SIM_major" not in os.environ:  # the loader reads its path only when a process starts
        settings = {**H100, "LD_LIBRARY_PATH": str(ROOT / "build/simulator"), "GOMAXPROCS": "1", "OPENBLAS_NUM_THREADS": "1"}
        os.execve(sys.executable, [sys.executable, *sys.argv], {**os.environ, **settings})
    main()
