"""The paper's experiment on COIL-100 and Caltech101: `fit` with each descriptor, and GIST's speed beside SciPy's."""

import argparse
import math
import os
import tempfile
import time
from collections import defaultdict
from multiprocessing import Pool
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from common import clrr, header, row
from gist import gist

DESCRIPTORS = ["gist", "lbp", "hog", "sift", "gist,lbp,hog,sift"]


def by_class(folder: Path) -> dict[str, list[Path]]:
    """Caltech101 has a folder for each class, and COIL-100 names such as obj7__35.png."""
    classes = defaultdict(list)
    for path in sorted(folder.resolve().rglob("*")):
        name = path.name.split("__")[0] if path.parent == folder.resolve() else path.parent.name
        if path.suffix in (".jpg", ".png") and name != "BACKGROUND_Google":
            classes[name].append(path)
    return classes


def link(paths: list[Path], folder: Path) -> None:
    folder.mkdir(parents=True)
    for path in paths:
        (folder / path.name).symlink_to(path)


def split(folder: Path, scratch: Path, seed: int, taught: float) -> None:
    """Links a share of each class under train, and its last 30% under test."""
    random = np.random.default_rng(seed)
    for name, paths in by_class(folder).items():
        shuffled = [paths[i] for i in random.permutation(len(paths))]
        first_test = round(0.7 * len(paths))
        link(shuffled[: min(math.ceil(taught * len(paths)), first_test)], scratch / "train" / name)
        link(shuffled[first_test:], scratch / "test" / name)


def accuracy(folder: Path, descriptors: list[str], seed: int, taught: float) -> None:
    header("Descriptor", "Test error (%)", "Seconds", "Peak MB", "Model MB", "Chosen")
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        split(folder, scratch, seed, taught)
        model = scratch / "model.clrr"
        for descriptor in descriptors:
            fit = clrr("fit", scratch / "train", "--descriptor", descriptor, "-o", model)
            error = clrr("eval", model, scratch / "test").result["error_rate"]
            size = model.stat().st_size / 1e6
            row(descriptor, f"{100 * error:.2f}", f"{fit.seconds:.0f}", f"{fit.megabytes:.0f}", f"{size:.0f}", fit.result["flags"])


def speed(folder: Path, count: int) -> None:
    """Both sides read the same files. SciPy gets a process for each thread, and its start is not timed."""
    everything = [path for paths in by_class(folder).values() for path in paths]
    paths = everything[:: max(len(everything) // count, 1)][:count]
    header("Threads", "SciPy, ms an image", "clrr", "Ratio", "Relative difference: median, largest")
    with tempfile.TemporaryDirectory() as name:
        images, result = Path(name) / "images", Path(name) / "gist.npy"
        images.mkdir()
        for i, path in enumerate(paths):
            (images / f"{i}{path.suffix}").symlink_to(path)
        for threads in sorted({1, os.cpu_count() or 1}):
            with threadpool_limits(1), Pool(threads) as pool:
                began = time.perf_counter()
                theirs = np.array(pool.map(gist, map(str, paths), chunksize=4))
                seconds = time.perf_counter() - began
            ours = clrr("features", images, "--descriptor", "gist", "--threads", threads, "-o", result)
            difference = np.linalg.norm(np.load(result) - theirs, axis=1) / np.linalg.norm(theirs, axis=1)
            each = [f"{1000 * total / len(paths):.1f}" for total in (seconds, ours.seconds)]
            row(threads, *each, f"{seconds / ours.seconds:.1f}", f"{np.median(difference):.1e}, {difference.max():.1e}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="COIL-100 or Caltech101")
    parser.add_argument("descriptors", nargs="*", default=DESCRIPTORS)
    parser.add_argument("--seed", type=int, default=0, help="of the split")
    parser.add_argument("--validation", action="store_true", help="give fit the paper's 20%% for validation too, and not only its half")
    parser.add_argument("--speed", type=int, metavar="IMAGES", help="time GIST on so many images instead")
    arguments = parser.parse_args()
    if arguments.speed:
        speed(arguments.folder, arguments.speed)
    else:
        accuracy(arguments.folder, arguments.descriptors, arguments.seed, 0.7 if arguments.validation else 0.5)


if __name__ == "__main__":
    main()
