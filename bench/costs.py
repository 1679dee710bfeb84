"""The time of each job on one core, for each entry of its data. cmd/internal/placement/work.go chooses a device by these.

Run `build/venv/bin/pip install .` first.
"""

import os
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import clrr
from common import Array, fashion, header, row, salted
from shares import images, table

Job = tuple[str, Callable[[], object]]
ON_CPU: dict[str, Any] = {"device": "cpu"}


def seconds_of(job: Callable[[], object]) -> float:
    began = time.perf_counter()
    job()
    return time.perf_counter() - began


def jobs(x: Array, y: Array) -> Iterator[Job]:
    """Each model is applied after the job that learns it."""
    damaged, gaps = salted(x, 0.1, 3), np.where(np.random.default_rng(2).random(x.shape) < 0.2, np.nan, x)
    yield "fit, tuned", partial(clrr.Classifier(**ON_CPU).fit, x, y)
    yield "fit, without labels", partial(clrr.OutlierDetector(**ON_CPU).fit, x)
    plain = {"repair": False, "cleaning": False, "kernel": False, "classifier": "mahalanobis", **ON_CPU}
    for name, settings in {
        "linear": plain,
        "with a kernel": {**plain, "kernel": True, "classifier": "kernel"},
        "with l1 cleaning": {**plain, "cleaning": True, "norm": "l1", "alpha": 0, "beta": 0},
    }.items():
        model = clrr.Classifier(**settings)
        yield f"fit, {name}", partial(model.fit, x, y)
        yield f"predict, {name}", partial(model.predict, x)
    for name, restorer, given in [
        ("impute", clrr.Imputer(**ON_CPU), gaps),
        ("recover", clrr.Repairer(**ON_CPU), damaged),
        ("separate", clrr.Separator(**ON_CPU), damaged),
    ]:
        yield f"{name}, learning", partial(restorer.fit, given)
        yield f"{name}, applying", partial(restorer.transform, given)
    yield "cluster", partial(clrr.SubspaceClustering(n_clusters=10, **ON_CPU).fit, x)


def time_jobs() -> None:
    header("Data", "Job", "Seconds", "Nanoseconds an entry")
    for data, (x, y) in {"table": table(), "images": images()}.items():
        for name, job in jobs(x, y):
            seconds = seconds_of(job)
            row(data, name, f"{seconds:.2f}", f"{1e9 * seconds / x.size:.0f}")
    x, y = (part[:2000] for part in images())
    described = clrr.Classifier(descriptor="hog", repair=False, cleaning=False, classifier="mahalanobis", **ON_CPU).fit(x, y)
    seconds = seconds_of(partial(described.predict, x))
    row("images", "describe by HOG", f"{seconds:.2f}", f"{1e9 * seconds / x.size:.0f}")


def time_solves() -> None:
    header("Samples", "Columns", "Solve", "Iterations", "Rank", "Seconds", "Of them to decompose", "Nanoseconds an entry in an iteration")
    x = fashion(60_000)[0].astype(np.float32)
    for given, options in [
        *((part, {"norm": norm}) for part in (x[:6000], x, x[:, 300:400].copy(), x[:15_000].reshape(3000, -1)) for norm in ("l21", "l1")),
        (x[:2000], {"schedule": "paper"}),
    ]:
        s = clrr.solve(given, **options, **ON_CPU)  # type: ignore[arg-type]
        total, first = sum(s.phases.values()), s.phases["decompose"]
        each = 1e9 * (total - first) / given.size / s.iterations
        row(*given.shape, *options.values(), s.iterations, s.rank, f"{total:.2f}", f"{first:.2f}", f"{each:.1f}")


if __name__ == "__main__":
    os.environ["GOMAXPROCS"] = "1"
    warnings.simplefilter("ignore")
    time_solves()
    time_jobs()
