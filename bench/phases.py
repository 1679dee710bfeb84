"""Gives each phase of `clrr solve` on the benchmark problem as a share of this machine's rates for products and for memory."""

import argparse
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import kernels
import solve
from common import Run, fashion, header, row

COLUMNS, CLASSES = 784, 10


@dataclass
class Work:
    """Operations in products, by precision, and passes over a matrix as large as the data."""

    single: float = 0
    double: float = 0
    passes: float = 0


def work_of(n: int, history: list[dict[str, Any]]) -> dict[str, Work]:
    """What the factored loop cannot do without. Work on small matrices is not counted."""
    rank = history[-1]["rank"]
    width = -(-(rank + max(8, rank // 8)) // 16) * 16
    each = 2 * n * COLUMNS
    sweeps = sum(each * (2 * width + min(step["rank"], width)) for step in history)
    return {
        "load": Work(passes=3),
        "decompose": Work(double=n * COLUMNS**2, single=2 * each * CLASSES, passes=4),
        "update": Work(single=sweeps + len(history) * 2 * n * width * (width + 2 * (CLASSES + 1)), passes=3 * len(history)),
        "finish": Work(single=2 * each * rank, passes=2),
        "files": Work(double=2 * each * rank, passes=6),
    }


def best_rates(binary: Path) -> Work:
    """Operations, and bytes, in a second."""
    seconds = kernels.benchmark(binary, "nn_f.._6000_785_785|add", 10)
    product = 2 * 6000 * 785**2
    return Work(
        single=product / seconds["nn_f32_6000_785_785"],
        double=product / seconds["nn_f64_6000_785_785"],
        passes=12 * 60000 * 785 / seconds["add_f32_60000_785_1"],
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=60000)
    parser.add_argument("--repeats", type=int, default=7, help="of which each phase, and each rate, keeps its best")
    arguments = parser.parse_args()
    n, binary = arguments.samples, kernels.build()
    rates: list[Work] = []
    runs: dict[str, list[Run]] = {"l21": [], "l1": []}
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder) / "data.npz"
        solve.save_problem(data, *fashion(n))
        for _ in range(arguments.repeats):  # in turns, so that a busy spell of the machine slows all
            rates.append(best_rates(binary))
            for norm, done in runs.items():
                done.append(solve.run_clrr(data, Path(folder) / "result.npz", n, norm))
    rate = Work(max(r.single for r in rates), max(r.double for r in rates), max(r.passes for r in rates))
    print(f"{rate.single / 1e9:.0f} GFLOP/s in float32, {rate.double / 1e9:.0f} in float64, and {rate.passes / 1e9:.0f} GB/s")
    header("Norm", "Phase", "Seconds", "Share of the time", "Of the GEMM rate", "Of the memory rate")
    for norm, done in runs.items():
        counted, times = work_of(n, done[0].result["history"]), [{p["name"]: p["seconds"] for p in run.result["phases"]} for run in done]
        for run, phases in zip(done, times, strict=True):
            phases["files"] = run.result["seconds"] - sum(phases.values())
        best = {name: min(phases[name] for phases in times) for name in times[0]}
        for name, seconds in best.items():
            work = counted.get(name, Work())
            in_products = work.single / rate.single + work.double / rate.double
            in_memory = work.passes * 4 * n * COLUMNS / rate.passes
            shares = [f"{least / seconds:.0%}" if least else "" for least in (in_products, in_memory)]
            row(norm, name, f"{seconds:.2f}", f"{seconds / sum(best.values()):.0%}", *shares)


if __name__ == "__main__":
    main()
