"""Times `clrr solve` on the benchmark problem beside NumPy, as whole processes, and prints ratios."""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_info

import baselines
from common import Array, Run, clrr, fashion, header, row, timed

CASES = ["1000:l21:dense,fast", "6000:l21:fast,skilled", "6000:l1:fast,skilled"]


def save_problem(path: Path, x: Array, labels: Array) -> None:
    """Centres the samples, scales them to unit mean square length, and saves them as float32."""
    centred = x - x.mean(0)
    np.savez(path, X=(centred * (len(x) ** 0.5 / np.linalg.norm(centred))).astype(np.float32), y=labels)


def weights(n: int, norm: str) -> dict[str, float]:
    return {"lambda": (300 if norm == "l21" else 8) / n, "alpha": 0.5 / n, "beta": 50 / n, "ridge": 1e-3}


def objective(task: baselines.Task, result: Path) -> float:
    """The objective, worked out afresh from a result's factors."""
    with np.load(result) as file:
        left, triangle = np.linalg.qr(file["z_left"])
        return task.objective(left, file["z_right"] @ triangle.T)


def run_clrr(data: Path, result: Path, n: int, norm: str) -> Run:
    result.unlink(missing_ok=True)
    flags = (f"--{name}={value}" for name, value in weights(n, norm).items())
    return clrr("solve", data, "-o", result, "--labels", "y", "--norm", norm, "--device", "cpu", *flags)


def run_case(folder: Path, n: int, norm: str, rivals: list[str]) -> dict[str, Run]:
    data, result, given = folder / "data.npz", folder / "result.npz", weights(n, norm)
    save_problem(data, *fashion(n))
    task, runs, ours = baselines.load(str(data), norm, *given.values()), {}, 0.0
    for name in ["clrr", *rivals]:
        if name == "clrr":
            run = run_clrr(data, result, n, norm)
        else:
            result.unlink(missing_ok=True)
            run = timed(sys.executable, baselines.__file__, name, data, result, norm, *given.values())
        runs[name], value = run, objective(task, result)
        ours = ours or value
        ratio = run.seconds / runs["clrr"].seconds
        row(
            n,
            norm,
            name,
            f"{run.seconds:.2f}",
            f"{run.megabytes:.0f}",
            run.result["iterations"],
            f"{value:.4f}",
            f"{ratio:.1f}",
            f"{ours / value - 1:+.1e}",
        )
    return runs


def plot(path: str, times: dict[str, dict[int, float]]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 3.6), layout="constrained")
    axes = figure.subplots()
    for name, points in times.items():
        axes.loglog(list(points), list(points.values()), "o-", label=name if name == "clrr" else f"NumPy, {name}")
    axes.set(xlabel="samples", ylabel="seconds, whole process")
    axes.set_xticks(list(times["clrr"]), [f"{n:,}" for n in times["clrr"]])
    axes.set_xticks([], minor=True)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside upper center", ncols=len(times), frameon=False, columnspacing=1, handlelength=1.5)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "cases", nargs="*", default=CASES, help="each is N:NORM:RIVAL,RIVAL, with rivals among dense, fast, skilled and torch"
    )
    parser.add_argument("--plot", help="a PNG of time against n, for l21")
    arguments = parser.parse_args()
    for pool in threadpool_info():
        print(pool["internal_api"], pool["version"], pool.get("architecture"), pool["num_threads"], "threads")
    print("clrr", clrr("devices").result["devices"][0]["hardware"])
    header("n", "Norm", "Solver", "Seconds", "Peak MB", "Iterations", "Objective", "Time over clrr's", "clrr's objective over it")
    times: dict[str, dict[int, float]] = {}
    with tempfile.TemporaryDirectory() as folder:
        for case in arguments.cases:
            n, norm, rivals = case.split(":")
            runs = run_case(Path(folder), int(n), norm, [name for name in rivals.split(",") if name])
            for name, run in runs.items() if norm == "l21" else []:
                times.setdefault(name, {})[int(n)] = run.seconds
    if arguments.plot:
        plot(arguments.plot, times)


if __name__ == "__main__":
    main()
