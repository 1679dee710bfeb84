"""Trains on clean images, and tests on eight kinds of damage that training never saw, beside robust collaborative representation."""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
from PIL import Image
from scipy.io import loadmat
from sklearn.datasets import load_sample_images
from sklearn.model_selection import train_test_split

from common import CLRR, Array, clrr, fashion, header, row, timed
from repair import psnr

KINDS = ("None", "Picture 20%", "Picture 40%", "Noise 30%", "Black 30%", "Scarf 35%", "Sunglasses 22%", "Salt 20%", "Random 50%")


def region(kind: str, share: float, height: int, width: int, random: np.random.Generator) -> Array:
    """A mask of about that share of an image."""
    rows, columns = np.indices((height, width))
    band, side = int(share * height), min(round(np.sqrt(share * height * width)), height, width)
    top, left = random.integers(height - side + 1), random.integers(width - side + 1)
    masks = {
        "Scarf": rows >= height - band,
        "Sunglasses": (rows - height // 5 < band) & (rows >= height // 5) & (columns % (width - 1) > 0),
        "Salt": random.random((height, width)) < share,
        "Random": random.random((height, width)) < share,
    }
    return masks.get(kind, (rows >= top) & (rows < top + side) & (columns >= left) & (columns < left + side))


def damaged(images: Array, name: str, seed: int) -> Array:
    if name == "None":
        return images
    (kind, percent), random, result = name.split(), np.random.default_rng(seed), images.copy()
    photograph = load_sample_images().images[seed % 2].mean(2).round()
    for image in result:
        shrunk = photograph[::2, ::2] if kind == "Scarf" else photograph[::4, ::4]
        top, left = (random.integers(whole - part) for whole, part in zip(shrunk.shape, image.shape, strict=True))
        covers = {
            "Black": np.zeros(image.shape),
            "Sunglasses": random.normal(15, 4, image.shape).round().clip(0),
            "Salt": 255.0 * random.integers(2, size=image.shape),
            "Noise": random.integers(256, size=image.shape),
            "Random": random.integers(256, size=image.shape),
        }
        cover = covers.get(kind, shrunk[top:, left:][: len(image), : image.shape[1]])
        np.copyto(image, cover, where=region(kind, float(percent[:-1]) / 100, len(image), image.shape[1], random))
    return result


def robust_crc(train: Array, classes: Array, test: Array) -> Array:
    """Zhang, Yang and Feng's: min ‖e‖₁ + λ‖a‖² with x = a·D + e, by ADMM. The class whose atoms leave the least, for their size, wins."""
    ridge, threshold, steps = 0.01, 1 / 300, 60
    dictionary, x = (images.reshape(len(images), -1).astype(np.float32) for images in (train, test))
    dictionary, x = (rows / np.linalg.norm(rows, axis=1, keepdims=True).clip(1e-9) for rows in (dictionary, x))
    to_codes = np.linalg.solve(dictionary @ dictionary.T + ridge * np.eye(len(train), dtype=np.float32), dictionary).T
    outliers, multiplier = np.zeros_like(x), np.zeros_like(x)
    for _ in range(steps):
        codes = (x - outliers + multiplier) @ to_codes
        left = x - codes @ dictionary + multiplier
        outliers = np.sign(left) * (abs(left) - threshold).clip(0)
        multiplier = left - outliers
    names, scores = np.unique(classes), []
    for name in names:
        own = codes[:, classes == name]
        scores.append(np.linalg.norm(x - outliers - own @ dictionary[classes == name], axis=1) / np.linalg.norm(own, axis=1))
    return np.asarray(names[np.argmin(scores, axis=0)])


def load(arguments: argparse.Namespace, seed: int) -> list[Array]:
    """The training images, the test images, and the classes of each."""
    if arguments.orl:
        file = loadmat(arguments.orl)
        x, y = file["fea"].reshape(-1, 32, 32).transpose(0, 2, 1), file["gnd"].ravel()
    elif arguments.yale:
        file = loadmat(arguments.yale)
        x, y = file["EYALEB_DATA"].T.reshape(-1, 42, 48).transpose(0, 2, 1), file["EYALEB_LABEL"].ravel()
    else:
        x, y = (part[-3600:] for part in fashion(3600 * (seed + 1)))
        x = x.reshape(-1, 28, 28)
    tested = 0.5 if arguments.orl or arguments.yale else 600
    return list(train_test_split(x.astype(float), y.astype(int), test_size=tested, stratify=y, random_state=seed))


def speed(folder: Path, other: Path, images: int) -> None:
    header("Program", "Seconds to fit", "Seconds to predict clean images", "Damaged images a second")
    for program in (CLRR, other):
        fit = timed(program, "fit", folder / "train.npz", "-o", folder / "timed", "--json")
        clean, spoilt = (
            min(timed(program, "predict", folder / "timed", folder / name, "--json").seconds for _ in range(5))
            for name in ("0.npz", "all.npz")
        )
        row(program.name, f"{fit.seconds:.1f}", f"{clean:.3f}", f"{images / spoilt:,.0f}")
        (folder / "timed").unlink()


def draw(path: str, given: list[Array], repaired: list[Array]) -> None:
    """Two images with each kind of damage, above their repairs."""
    strips = [np.hstack([images[2 * kind + at] for kind, images in enumerate(sets[1:]) for at in (0, 1)]) for sets in (given, repaired)]
    sheet = np.vstack(strips).clip(0, 255).astype(np.uint8)
    Image.fromarray(sheet.repeat(2, 0).repeat(2, 1)).save(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orl", help="a MAT-file with the 32×32 faces as fea and gnd, in place of Fashion-MNIST")
    parser.add_argument("--yale", help="a MAT-file with EYALEB_DATA and EYALEB_LABEL, likewise")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--beside", type=Path, help="another build of clrr, to time beside this one")
    parser.add_argument("--picture", help="where to keep some damaged images, and their repairs")
    arguments = parser.parse_args()
    scores, rival_seconds = [], 0.0
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for seed in range(arguments.seeds):
            train, test, known, truth = load(arguments, seed)
            np.savez(folder / "train.npz", X=train, y=known)
            clrr("fit", folder / "train.npz", "-o", folder / "model")
            given, repaired = [damaged(test, kind, seed) for kind in KINDS], []
            for number, images in enumerate(given):
                np.savez(folder / f"{number}.npz", X=images, y=truth)
                error = clrr("eval", folder / "model", folder / f"{number}.npz").result["error_rate"]
                clrr("transform", folder / "model", folder / f"{number}.npz", "-o", folder / "result.npz")
                repaired.append(np.load(folder / "result.npz")["clean"].reshape(test.shape))
                began = time.perf_counter()
                rival = np.mean(robust_crc(train, known, images) != truth)
                rival_seconds += time.perf_counter() - began
                changed = np.mean((repaired[-1] != images).any(axis=(1, 2)))
                scores.append([100 * rival, 100 * error, 100 * changed, psnr(images, test), psnr(repaired[-1], test)])
        means = np.reshape(scores, (arguments.seeds, len(KINDS), -1)).mean(0)
        header("Damage", "Robust CRC's error", "clrr's", "Images changed, %", "PSNR as given", "Repaired")
        for kind, figures in zip((*KINDS, "Mean of the eight"), (*means, means[1:].mean(0)), strict=True):
            row(kind, *(f"{figure:.1f}" for figure in figures))
        print(f"\nRobust CRC takes {len(scores) * len(test) / rival_seconds:,.0f} images a second.")
        if arguments.beside:
            np.savez(folder / "all.npz", X=np.concatenate(given[1:]))
            speed(folder, arguments.beside, 8 * len(test))
        if arguments.picture:
            draw(arguments.picture, given, repaired)


if __name__ == "__main__":
    main()
