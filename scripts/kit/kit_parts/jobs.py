"""Each job on damaged images, as a whole process: on the card, on the CPU, and under auto."""

from functools import partial

import numpy as np

from . import data
from .step import Context, Step, clrr_command

JOBS = {
    "fit": "fit images.npz --labels y -o model.clrr",
    "predict": "predict model.clrr images.npz -o answers.npz",
    "solve": "solve images.npz --labels y -o solved.npz",
    "separate": "separate images.npy -o separated.npz",
    "recover": "recover images.npy -o recovered.npy",
    "impute": "impute gaps.npy -o filled.npy",
    "cluster": "cluster images.npz --labels y -k 10 -o clusters.npz",
}


def time_jobs(sizes: tuple[int, int], jobs: list[str], context: Context) -> None:
    n = context.size(*sizes)
    images, labels = data.damaged_images(n, context.size(28, 8))
    np.savez("images.npz", X=images, y=labels)
    np.save("images.npy", images)
    np.save("gaps.npy", np.where(images == 255, np.float32("nan"), images))
    for job in jobs:
        runs = {device: clrr_command(f"{JOBS[job]} --device {device}") for device in ("cuda", "cpu", "auto")}
        seconds = {device: run[0] for device, run in runs.items()}
        context.record("jobs", job=job, n=n, chosen=runs["auto"][1]["device"], **seconds)


STEPS = [
    Step("fit-60000", 5, partial(time_jobs, (60_000, 60), ["fit", "predict"])),
    Step("all-1000", 3, partial(time_jobs, (1000, 40), list(JOBS))),
    Step("all-10000", 4, partial(time_jobs, (10_000, 50), list(JOBS))),
    Step("rest-60000", 1, partial(time_jobs, (60_000, 60), list(JOBS)[2:])),
]
