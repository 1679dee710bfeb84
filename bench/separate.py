"""Scores and times `clrr separate` on videos and spectra, beside the median frame, PyPI's rpca and scikit-learn's randomised SVD."""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
from PIL import Image
from rpca import RobustPCA
from scipy.ndimage import gaussian_filter
from sklearn.utils.extmath import randomized_svd

from common import Array, Run, clrr, header, rms, row

# changedetection.net marks what moves as 255, and the background and shadows as at most 50. The rest is not scored.
MOVING, STILL = 255, 50


def dot_video() -> tuple[Array, Array]:
    """A bright dot that crosses a textured scene while the light drifts."""
    random = np.random.default_rng(0)
    texture = gaussian_filter(random.normal(size=(100, 100)), 2.5)
    scene = 110 + 70 * texture / np.abs(texture).max()
    down, across = np.indices(scene.shape)
    moments = np.linspace(0, 1, 100)
    dots = np.array([np.hypot(across - 10 - 80 * t, down - 50 - 30 * np.sin(5 * t)) <= 4 for t in moments])
    frames = np.where(dots, 250, np.multiply.outer(1 + 0.1 * np.sin(6 * moments), scene)) + random.normal(0, 2, dots.shape)
    return frames.round().clip(0, 255).astype(np.uint8), dots * MOVING


def highway(folder: Path) -> tuple[Array, Array]:
    def grey(pattern: str) -> Array:
        return np.stack([np.asarray(Image.open(folder / pattern.format(i)).convert("L")) for i in range(700, 1701)])

    return grey("input/in{:06}.jpg"), grey("groundtruth/gt{:06}.png")


def spectra(n: int, channels: int) -> tuple[Array, Array]:
    """Counts from mixtures of three substances, with cosmic rays in a thousandth of them, and their means."""
    random = np.random.default_rng(0)
    pure = np.full((3, channels), 0.1)
    for spectrum in pure:
        for place, width, height in random.uniform([0.1, 0.01, 0.3], [0.9, 0.06, 1], (3, 3)):
            spectrum += height * np.exp(-(((np.linspace(0, 1, channels) - place) / width) ** 2) / 2)
    means = random.uniform(200, 1000, (n, 3)) @ pure
    counts = random.poisson(means).astype(float)
    struck = random.random(counts.shape) < 1e-3
    counts[struck] += np.round(10 ** random.uniform(2.7, 4.3, struck.sum()))
    return counts, means


def f_measure(mask: Array, truth: Array) -> float:
    hits = np.sum(mask & (truth == MOVING))
    return float(2 * hits / (hits + np.sum(mask & (truth <= STILL)) + np.sum(truth == MOVING)))


def at_best_threshold(errors: Array, truth: Array) -> float:
    sizes = np.abs(errors).reshape(truth.shape)
    return max(f_measure(sizes > threshold, truth) for threshold in range(10, 61, 5))


def separate(x: Array, part: str) -> tuple[Array, Run]:
    with tempfile.TemporaryDirectory() as scratch:
        given, result = Path(scratch) / "given.npy", Path(scratch) / "parts.npz"
        np.save(given, x)
        run = clrr("separate", given, "-o", result)
        return np.load(result)[part], run


def robust_pca(x: Array, rank: int) -> tuple[Array, float]:
    rows = x.reshape(len(x), -1).astype(float)
    began = time.perf_counter()
    model = RobustPCA(n_components=rank, verbose=False, copy=False).fit(rows)
    seconds = time.perf_counter() - began
    return model.low_rank_ + model.mean_, seconds


def compare_videos(videos: dict[str, tuple[Array, Array]]) -> None:
    header("Video", "Median frame", "rpca", "clrr", "Rank", "Seconds", "Peak MB", "rpca's time over clrr's")
    for name, (frames, truth) in videos.items():
        mask, run = separate(frames, "mask")
        background, seconds = robust_pca(frames, 2)
        rivals = [at_best_threshold(frames - estimate, truth) for estimate in (np.median(frames, 0), background.reshape(frames.shape))]
        scores = [f"{f:.3f}" for f in (*rivals, f_measure(mask.reshape(truth.shape) > 0, truth))]
        size = "×".join(map(str, frames.shape))
        row(f"{name}, {size}", *scores, run.result["rank"], f"{run.seconds:.1f}", f"{run.megabytes:.0f}", f"{seconds / run.seconds:.1f}")


def compare_spectra() -> None:
    header("Spectra", "Randomised SVD", "rpca", "clrr", "Rank", "Seconds", "clrr's time over the SVD's")
    for n, channels in (250, 512), (20000, 1200):
        counts, means = spectra(n, channels)
        clean, run = separate(counts, "clean")
        began = time.perf_counter()
        left, values, right = randomized_svd(counts, 3, random_state=0)
        seconds = time.perf_counter() - began
        misses = [f"{rms(estimate - means):.1f}" for estimate in (left * values @ right, robust_pca(counts, 3)[0], clean)]
        row(f"{n}×{channels}", *misses, run.result["rank"], f"{run.seconds:.1f}", f"{run.seconds / seconds:.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--highway", type=Path, help="changedetection.net's highway folder, with input and groundtruth in it")
    parser.add_argument("--video", type=Path, help="an .npz with grey frames as X, and their marks as truth")
    arguments = parser.parse_args()
    videos = {"A moving dot": dot_video()}
    if arguments.video:
        arrays = np.load(arguments.video)
        videos[arguments.video.stem] = arrays["X"], arrays["truth"]
    if arguments.highway:
        videos["Highway"] = highway(arguments.highway)
    compare_videos(videos)
    compare_spectra()


if __name__ == "__main__":
    main()
