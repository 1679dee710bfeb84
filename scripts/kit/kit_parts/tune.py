"""The measurements from which the CUDA device's constants are set."""

import os
import re
import statistics
import subprocess
from functools import partial

import numpy as np

from . import data
from .step import TESTS, Context, Step, clrr_command


def start(context: Context) -> None:
    """What a card adds to a process whose job takes no time. The driver's cache is off, as in a new container."""
    np.save("tiny.npy", data.samples(20, 5)[0])
    uncached = {**os.environ, "CUDA_CACHE_DISABLE": "1"}
    for device in ("cuda", "cpu"):
        times = [clrr_command(f"solve tiny.npy -o solved.npz --device {device}", env=uncached)[0] for _ in range(5)]
        context.record("start", device=device, first=times[0], later=statistics.median(times[1:]))


def benchmark(name: str, context: Context) -> None:
    command = [
        str(TESTS),
        "-test.run=^$",
        f"-test.bench=^Benchmark{name}$",
        *context.size(["-test.benchtime=100ms"], ["-test.short", "-test.benchtime=1x"]),
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        for line in process.stdout or []:
            print(line, end="")
            if found := re.match(r"Benchmark(\S+?)(?:-\d+)?\s+\d+\s+([\d.]+) ns/op(?:\s+([\d.]+) MB/s)?", line):
                context.record(
                    "benchmarks", name=found[1], milliseconds=float(found[2]) / 1e6, gigabytes_a_second=found[3] and float(found[3]) / 1e3
                )
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)


def profile(context: Context) -> None:
    """For `go tool pprof`. Time in a synchronisation is the card's, and the rest is the host's."""
    images, labels = data.damaged_images(context.size(60_000, 40), context.size(28, 8))
    np.savez("images.npz", X=images, y=labels)
    clrr_command("fit images.npz --labels y -o model.clrr --device cuda", env={**os.environ, "CLRR_PROFILE": str(context.out / "fit.prof")})


STEPS = [
    Step("start", 2, start),
    Step("factorisations", 3, partial(benchmark, "Factorisations")),
    Step("gram", 2, partial(benchmark, "Gram")),
    Step("recode", 2, partial(benchmark, "Recode")),
    Step("kernels", 2, partial(benchmark, "Kernels")),
    Step("profile", 3, profile),
]
