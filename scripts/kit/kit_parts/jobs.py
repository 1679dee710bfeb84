"""Each job on damaged images and on a narrow table, as a whole process: on the card, on the CPU, and under auto."""

from collections.abc import Callable
from functools import partial

import numpy as np

from . import data
from .step import Context, Step, clrr_command

JOBS = {
    "fit": "fit samples.npz --labels y -o model.clrr",
    "predict": "predict model.clrr samples.npz -o answers.npz",
    "solve": "solve samples.npz --labels y -o solved.npz",
    "separate": "separate samples.npy -o separated.npz",
    "recover": "recover samples.npy -o recovered.npy",
    "impute": "impute gaps.npy -o filled.npy",
    "cluster": "cluster samples.npz --labels y -k 10 -o clusters.npz",
}


def images(n: int, small: int, context: Context) -> tuple[data.Array, data.Array, data.Array]:
    """Returns the samples, their classes, and the samples with gaps."""
    x, labels = data.damaged_images(context.size(n, small), context.size(28, 8))
    return x, labels, np.where(x == 255, np.float32("nan"), x)


def table(n: int, small: int, context: Context) -> tuple[data.Array, data.Array, data.Array]:
    x, labels = data.damaged_table(context.size(n, small), context.size(20, 6))
    return x, labels, np.where(np.random.default_rng(1).random(x.shape) < 0.1, np.nan, x)


def time_jobs(make: Callable[[Context], tuple[data.Array, ...]], jobs: list[str], context: Context) -> None:
    x, labels, with_gaps = make(context)
    np.savez("samples.npz", X=x, y=labels)
    np.save("samples.npy", x)
    np.save("gaps.npy", with_gaps)
    for job in jobs:
        runs = {device: clrr_command(f"{JOBS[job]} --device {device}") for device in ("cuda", "cpu", "auto")}
        seconds = {device: run[0] for device, run in runs.items()}
        context.record("jobs", job=job, n=len(x), d=x[0].size, chosen=runs["auto"][1]["device"], **seconds)


STEPS = [
    Step("fit-60000", 5, partial(time_jobs, partial(images, 60_000, 60), ["fit", "predict"])),
    Step("all-1000", 3, partial(time_jobs, partial(images, 1000, 40), list(JOBS))),
    Step("all-10000", 4, partial(time_jobs, partial(images, 10_000, 50), list(JOBS))),
    Step("table", 2, partial(time_jobs, partial(table, 20_000, 50), list(JOBS))),
    Step("rest-60000", 4, partial(time_jobs, partial(images, 60_000, 60), list(JOBS)[2:])),
]
