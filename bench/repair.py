"""Damages images and tables in several ways, and scores `clrr recover` beside what a user would run instead."""

import argparse
import shutil
import tempfile
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.io import loadmat
from scipy.ndimage import median_filter
from sklearn.datasets import load_breast_cancer, load_diabetes, load_digits, load_sample_images, load_wine
from sklearn.impute import KNNImputer

from common import Array, clrr, fashion, header, row, salted


def damages(x: Array) -> dict[str, Array]:
    random, covered = np.random.default_rng(0), x.copy()
    block = min(10, x.shape[1] * 3 // 8)
    for image in covered[::3]:
        top, left = random.integers(x.shape[1] - block + 1, size=2)
        image[top : top + block, left : left + block] = x.max() if random.random() < 0.5 else x.min()
    found = {"none": x}
    for share in (0.05, 0.1, 0.3):
        found[f"{share:.0%} salt"] = salted(x, share, 0)
    for share in (0.05, 0.1, 0.3):
        found[f"{share:.0%} random values"] = np.where(random.random(x.shape) < share, random.uniform(x.min(), x.max(), x.shape).round(), x)
    found[f"a {block}×{block} block in every third"] = covered
    found["20% missing"] = np.where(random.random(x.shape) < 0.2, np.nan, x)
    return found


def psnr(x: Array, original: Array) -> float:
    square = np.mean((x - original) ** 2)
    return float(10 * np.log10(np.ptp(original) ** 2 / square)) if square > 0 else np.inf


def median_of_trusted(damaged: Array, is_suspect: Array) -> Array:
    """Replaces each suspect by the median of its trusted neighbours, working inwards where there are none."""
    x = np.where(is_suspect, np.nan, damaged)
    for _ in range(3):
        padded = np.pad(x, [(1, 1) if axis in (1, 2) else (0, 0) for axis in range(x.ndim)], constant_values=np.nan)
        is_open = np.isnan(x)
        around = np.ma.masked_invalid(sliding_window_view(padded, (3, 3), axis=(1, 2))[is_open].reshape(-1, 9))
        x[is_open] = np.ma.median(around, axis=1).filled(np.nan) if is_open.any() else 0
    return np.where(np.isnan(x), damaged, x)


def best_median(damaged: Array, original: Array) -> float:
    """The PSNR of the switching median filter whose window and rule are best in hindsight."""
    is_extreme = (damaged == original.min()) | (damaged == original.max())
    scores = []
    for side in (3, 5):
        median = median_filter(damaged, side, axes=(1, 2))
        for share in (0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6):
            is_far = abs(damaged - median) > share * np.ptp(original)
            scores += [psnr(np.where(switched, median, damaged), original) for switched in (is_far, is_far & is_extreme)]
            if side == 3 and share in (0, 0.1, 0.2):
                scores.append(psnr(median_of_trusted(damaged, is_extreme & (is_far | (share == 0))), original))
    return max(scores)


def images(x: Array, scratch: Path, only: str) -> None:
    original, given, result = scratch / "original.npy", scratch / "given.npy", scratch / "result.npz"
    np.save(original, x)
    header("Damage", "As given", "Switching median", "Robust PCA (missing: KNNImputer)", "clrr", "Seconds")
    for name, damaged in damages(x).items():
        if only not in name:
            continue
        np.save(given, damaged)
        run = clrr("recover", given, "-o", result, "--reference", original)
        if np.isnan(damaged).any():
            filled = KNNImputer(keep_empty_features=True).fit_transform(damaged.reshape(len(x), -1))
            rivals = [np.nan, np.nan, psnr(filled.reshape(x.shape), x)]
        else:
            robust = clrr("compare", given, "--reference", original, "--methods", "rpca").result["methods"][0]["psnr"]
            rivals = [psnr(damaged, x), best_median(damaged, x), robust]
        figures = ["" if np.isnan(v) else "exact" if v >= 200 else f"{v:.1f}" for v in (*rivals, run.result["psnr"])]
        row(name, *figures, f"{run.seconds:.1f}")


def tables(scratch: Path) -> None:
    given, result = scratch / "given.npy", scratch / "result.npz"

    def changed(x: Array) -> Array:
        np.save(given, x)
        clrr("recover", given, "-o", result)
        return np.asarray(np.load(result)["clean"] != x)

    slips = {"Ten times too large": 10.0, "Ten times too small": 0.1, "−999": -999.0}
    header("Table", "Values", "Changed if undamaged", *slips)
    for name, x in {
        "Wine": load_wine().data,
        "Diabetes": load_diabetes(scaled=False).data,
        "Breast cancer": load_breast_cancer().data,
    }.items():
        is_struck = (np.random.default_rng(0).random(x.shape) < 0.02) & (x != 0)
        cells = []
        for slip in slips.values():
            found = changed(np.where(is_struck, slip * x if slip > 0 else slip, x))
            cells.append(f"{found[is_struck].mean():.0%}, {found[~is_struck].sum()}")
        row(name, f"{x.size:,}", changed(x).sum(), *cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", choices=["fashion", "digits", "photos", "tables"], default="fashion")
    parser.add_argument("--faces", help="a MAT-file with 32×32 images as fea, in place of --data")
    parser.add_argument("--only", default="", help="a part of the name of the damage to try")
    parser.add_argument("--picture", help="where to keep the last contact sheet")
    arguments = parser.parse_args()
    sources = {
        "fashion": lambda: fashion(2000)[0].reshape(-1, 28, 28),
        "digits": lambda: load_digits().images,
        "photos": lambda: np.stack(load_sample_images().images),
    }
    with tempfile.TemporaryDirectory() as scratch:
        if arguments.data == "tables":
            tables(Path(scratch))
            return
        x = loadmat(arguments.faces)["fea"].reshape(-1, 32, 32) if arguments.faces else sources[arguments.data]()
        images(x.astype(float), Path(scratch), arguments.only)
        if arguments.picture:
            shutil.copy(Path(scratch) / "result_sheet.png", arguments.picture)


if __name__ == "__main__":
    main()
