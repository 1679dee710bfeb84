"""What the benchmarks share: the command, the public data, and timing a process."""

import gzip
import json
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

ROOT = Path(__file__).resolve().parent.parent
CLRR = ROOT / "bin" / "clrr"
FASHION = Path(os.environ.get("FASHION_MNIST", "/usr/share/datasets/fashion-mnist"))


@dataclass
class Run:
    seconds: float
    megabytes: float
    result: dict[str, Any]


def timed(*command: object) -> Run:
    """Runs a whole process that prints one JSON object."""
    began = time.perf_counter()
    # A child's peak memory starts at its parent's, so a fresh interpreter does the measuring.
    done = subprocess.run([sys.executable, "-S", __file__.replace("common", "peak"), *map(str, command)], capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"{' '.join(map(str, command))} failed:\n{done.stderr}")
    result, kilobytes = done.stdout.rstrip().rsplit("\n", 1)
    return Run(time.perf_counter() - began, int(kilobytes) * 1024 / 1e6, json.loads(result))


def clrr(*arguments: object) -> Run:
    return timed(CLRR, *arguments, "--json")


def fashion(n: int, part: str = "train") -> tuple[Array, Array]:
    """The first n Fashion-MNIST images (Zalando Research, MIT licence), as rows, and their labels."""
    if not FASHION.is_dir():
        sys.exit(f"{FASHION} is missing; install Debian's dataset-fashion-mnist, or set FASHION_MNIST to its folder")
    with gzip.open(FASHION / f"{part}-images-idx3-ubyte.gz") as file:
        images = np.frombuffer(file.read(16 + 784 * n), np.uint8, offset=16).reshape(n, 784)
    with gzip.open(FASHION / f"{part}-labels-idx1-ubyte.gz") as file:
        return images, np.frombuffer(file.read(8 + n), np.uint8, offset=8)


def salted(x: Array, share: float, seed: int) -> Array:
    """x with a share of its entries at its lowest or highest value."""
    draw = np.random.default_rng(seed).random(x.shape)
    return np.select([draw < share / 2, draw < share], [x.min(), x.max()], x)


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def row(*cells: object) -> None:
    """Prints a row of a Markdown table."""
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells: str) -> None:
    print()
    row(*cells)
    print("|" + "---|" * len(cells))
