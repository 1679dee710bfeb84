"""Times `clrr solve` on wide data beside rivals with a randomised SVD, and `clrr fit` beside a ridge classifier, as whole processes."""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np

import baselines
from common import Array, Run, clrr, header, row, timed
from solve import objective, save_problem

RIDGE = """
import sys, numpy
from sklearn.linear_model import RidgeClassifierCV
data = numpy.load(sys.argv[1])
RidgeClassifierCV().fit(data["X"], data["y"])
print("{}")
"""


def spiked(n: int, d: int) -> tuple[Array, Array]:
    """Samples of ten classes, whose spectrum falls slowly, and a tenth of whose entries are far off."""
    random, depth, labels = np.random.default_rng(0), 400, np.arange(n) % 10
    codes = random.standard_normal((n, depth), np.float32) + 0.5 * random.standard_normal((10, depth), np.float32)[labels]
    x = (codes * np.arange(1, depth + 1, dtype=np.float32) ** -0.8) @ random.standard_normal((depth, d), np.float32)
    for sample in x:
        places = random.random(d) < 0.1
        sample[places] += random.choice([-4, 4], places.sum())
    return x, labels


def best_of(repeats: int, *command: object, result: Path) -> Run:
    runs = []
    for _ in range(repeats):
        result.unlink(missing_ok=True)
        runs.append(clrr(*command) if command[0] in ("solve", "fit") else timed(*command))
    return min(runs, key=lambda run: run.seconds)


def solves(folder: Path, n: int, d: int, rivals: list[str]) -> None:
    data, result = folder / "data.npz", folder / "result.npz"
    save_problem(data, *spiked(n, d))
    for norm in ("l21", "l1"):
        given = {"lambda": (400 if norm == "l21" else 4 * (6000 / d) ** 0.5) / n, "alpha": 0.5 / n, "beta": 50 / n, "ridge": 1e-3}
        task, flags = baselines.load(str(data), norm, *given.values()), [f"--{name}={value}" for name, value in given.items()]
        ours = best_of(3, "solve", data, "-o", result, "--labels", "y", "--norm", norm, "--device", "cpu", *flags, result=result)
        for name in ["clrr", *rivals]:
            rival = (sys.executable, baselines.__file__, name, data, result, norm, *given.values())
            run = ours if name == "clrr" else best_of(3, *rival, result=result)
            figures = f"{run.seconds:.2f}", f"{run.megabytes:.0f}", run.result["iterations"], f"{objective(task, result):.2f}"
            row(f"{n:,} × {d:,}", norm, name, *figures, f"{run.seconds / ours.seconds:.1f}")


def fits(folder: Path) -> None:
    data, model, random, labels = folder / "data.npz", folder / "model.clrr", np.random.default_rng(0), np.arange(100) % 2
    codes = random.standard_normal((100, 5), np.float32)
    codes[:, 0] += 3 * labels
    x = codes @ random.standard_normal((5, 100_000), np.float32) + 0.3 * random.standard_normal((100, 100_000), np.float32)
    np.savez(data, X=x, y=labels)
    header("100 × 100,000", "Seconds", "Peak MB")
    for name, command in {
        "clrr fit": ("fit", data, "--labels", "y", "--device", "cpu", "-o", model),
        "RidgeClassifierCV": (sys.executable, "-c", RIDGE, data),
    }.items():
        run = best_of(3, *command, result=model)
        row(name, f"{run.seconds:.2f}", f"{run.megabytes:.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=["6000x6000:sketched"], help="each is NxD:RIVAL,RIVAL, among sketched and torch")
    cases = parser.parse_args().cases
    header("Samples × columns", "Norm", "Solver", "Seconds", "Peak MB", "Iterations", "Objective", "Time over clrr's")
    with tempfile.TemporaryDirectory() as folder:
        for case in cases:
            shape, rivals = case.split(":")
            n, d = map(int, shape.split("x"))
            solves(Path(folder), n, d, [name for name in rivals.split(",") if name])
        fits(Path(folder))


if __name__ == "__main__":
    main()
