"""Times `clrr.solve` from Python beside `clrr solve`, in turns, on the benchmark problem. Run `build/venv/bin/pip install .` first."""

import argparse
import json
import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from common import fashion, header, row, timed
from solve import run_clrr, save_problem, weights


def solve_from_python(data: str, norm: str) -> None:
    """The child process. It times the call alone, from arrays in memory to arrays in memory."""
    import clrr

    with np.load(data) as file:
        X, y = file["X"], file["y"]
    given = weights(len(X), norm)
    began = time.perf_counter()
    solution = clrr.solve(X, y, norm=norm, device="cpu", lam=given.pop("lambda"), **given)  # type: ignore[arg-type]
    _ = solution.clean, solution.error  # which the command writes, and which are made only when they are read
    print(json.dumps({"seconds": time.perf_counter() - began, "objective": solution.objective}))


def compare(folder: Path, n: int, norm: str, repeats: int) -> None:
    data = folder / "data.npz"
    pairs = [
        (run_clrr(data, folder / "result.npz", n, norm), timed(sys.executable, __file__, "--child", data, norm)) for _ in range(repeats)
    ]
    command, python = zip(*pairs, strict=True)
    if command[0].result["objective"] != python[0].result["objective"]:
        sys.exit("the two did not solve alike")
    ours = statistics.median(run.result["seconds"] for run in python)
    theirs = statistics.median(run.seconds for run in command)
    whole = statistics.median(run.seconds for run in python)
    row(
        norm,
        f"{theirs:.2f}",
        f"{ours:.2f}",
        f"{ours / theirs:.2f}",
        f"{whole:.2f}",
        f"{command[0].megabytes:.0f}",
        f"{python[0].megabytes:.0f}",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=60000)
    parser.add_argument("--repeats", type=int, default=11, help="of which the median is kept")
    parser.add_argument("--child", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.child:
        solve_from_python(*arguments.child)
        return
    header("Norm", "The command, seconds", "`clrr.solve`", "Ratio", "Python's whole process", "The command's peak MB", "Python's")
    with tempfile.TemporaryDirectory() as folder:
        save_problem(Path(folder, "data.npz"), *fashion(arguments.samples))
        for norm in ("l21", "l1"):
            compare(Path(folder), arguments.samples, norm, arguments.repeats)


if __name__ == "__main__":
    main()
