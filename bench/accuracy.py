"""Scores an unaided `clrr fit` beside what a user would run instead, over seeds and over kinds and levels of damage."""

import argparse
import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.ndimage import median_filter
from sklearn import datasets
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.model_selection import GridSearchCV, train_test_split
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from common import CLRR, Array, clrr, fashion, header, row, salted, timed

RIVALS = ("Linear SVM", "LDA", "RBF SVM", "Extra trees", "Median, RBF SVM")


def random_values(x: Array, share: float, random: np.random.Generator) -> Array:
    return np.where(random.random(x.shape) < share, random.uniform(x.min(), x.max(), x.shape).round(), x)


def covered(images: Array, side: int, random: np.random.Generator) -> Array:
    """The images, with a white square somewhere in each."""
    result = images.copy()
    for image in result:
        top, left = random.integers(len(image) - side + 1, size=2)
        image[top : top + side, left : left + side] = images.max()
    return result


def slipped(table: Array, share: float, random: np.random.Generator) -> Array:
    """The table, with a share of its cells either ten times too large or −999."""
    draw = random.random(table.shape)
    return np.select([draw < share / 2, draw < share], [10 * table, -999], table)


def tasks(seed: int) -> Iterator[tuple[str, Array, Array]]:
    random = np.random.default_rng(seed)
    for name in ("iris", "wine", "breast_cancer"):
        x, y = getattr(datasets, f"load_{name}")(return_X_y=True)
        title = name.replace("_", " ").capitalize()
        yield title, x, y
        yield f"{title}, 5% wild cells", slipped(x, 0.05, random), y
    digits = datasets.load_digits()
    clothes, kinds = fashion(3000 * (seed + 1))  # the last 3,000, so that each seed has its own
    for title, x, y, side in (
        ("Digits", digits.images, digits.target, 3),
        ("Fashion", clothes[-3000:].reshape(-1, 28, 28), kinds[-3000:], 10),
    ):
        x = x.astype(float)
        yield title, x, y
        for share in (0.05, 0.3):
            yield f"{title}, {share:.0%} salt", salted(x, share, seed), y
        for share in (0.1, 0.3):
            yield f"{title}, {share:.0%} random values", random_values(x, share, random), y
        yield f"{title}, a {side}×{side} block in each", covered(x, side, random), y
        yield f"{title}, Gaussian noise", x + random.normal(0, np.ptp(x) / 4, x.shape), y


def tuned_svm(kernel: str, costs: list[float], is_table: bool) -> GridSearchCV:
    """For samples of unit mean square length. A table may have a scale for each column instead."""
    scales = ["passthrough", StandardScaler()] if is_table else ["passthrough"]
    return GridSearchCV(Pipeline([("scale", None), ("svm", SVC(kernel=kernel))]), {"scale": scales, "svm__C": costs}, cv=3, n_jobs=-1)


def rivals(x: Array, y: Array, new: Array, truth: Array, seed: int) -> list[float]:
    def error(model: GridSearchCV, train: Array, test: Array) -> float:
        train, test = train.reshape(len(train), -1), test.reshape(len(test), -1)
        mean, scale = train.mean(0), np.sqrt(train.var(0).sum())
        return float(1 - model.fit((train - mean) / scale, y).score((test - mean) / scale, truth))

    is_table = x.ndim == 2
    rbf = tuned_svm("rbf", [1, 3, 10], is_table)
    linear = tuned_svm("linear", list(4.0 ** np.arange(-3 if is_table else 0, 4)), is_table)
    models = (linear, LinearDiscriminantAnalysis("lsqr", "auto"), rbf, ExtraTreesClassifier(300, random_state=seed, n_jobs=-1))
    filtered = np.nan if is_table else error(rbf, median_filter(x, 3, axes=(1, 2)), median_filter(new, 3, axes=(1, 2)))
    return [*(error(model, x, new) for model in models), filtered]


def save(folder: Path, x: Array, y: Array, new: Array, truth: Array) -> None:
    np.savez(folder / "train.npz", X=x, y=y)
    np.savez(folder / "test.npz", X=new, y=truth)


def test_error(folder: Path) -> float:
    return float(clrr("eval", folder / "model", folder / "test.npz").result["error_rate"])


def compare(folder: Path, seeds: int, only: str) -> None:
    scores: dict[str, list[list[float]]] = {}
    for seed in range(1, seeds + 1):
        for name, x, y in tasks(seed):
            if only in name:
                train, test, known, truth = train_test_split(x, y, test_size=0.5, stratify=y, random_state=seed)
                save(folder, train, known, test, truth)
                seconds = clrr("fit", folder / "train.npz", "-o", folder / "model", "--seed", seed).seconds
                scores.setdefault(name, []).append([*rivals(train, known, test, truth, seed), test_error(folder), seconds])
    header("Data", *RIVALS, "clrr", "clrr less the best", "Seconds to fit")
    for name, runs in scores.items():
        *others, error, seconds = np.mean(runs, axis=0)
        cells = ("" if np.isnan(e) else f"{100 * e:.1f}" for e in (*others, error))
        row(name, *cells, f"{100 * (error - np.nanmin(others)):+.1f}", f"{seconds:.1f}")


def all_of_fashion(folder: Path, other: Path | None) -> None:
    (x, y), (new, truth) = fashion(60000), fashion(10000, "t10k")
    header("Salt", "Program", "Test error", "Seconds to fit", "GB", "Seconds to predict")
    for share in (0, 0.2):
        save(folder, salted(x, share, 0).reshape(-1, 28, 28), y, salted(new, share, 1).reshape(-1, 28, 28), truth)
        for program in filter(None, (CLRR, other)):
            fit = timed(program, "fit", folder / "train.npz", "-o", folder / "model", "--json")
            predict = timed(program, "predict", folder / "model", folder / "test.npz", "-o", folder / "answers.csv", "--json")
            figures = f"{100 * test_error(folder):.1f}", f"{fit.seconds:.0f}", f"{fit.megabytes / 1000:.2f}", f"{predict.seconds:.1f}"
            row(f"{share:.0%}", program.name, *figures)


def views_of_objects() -> tuple[Array, Array]:
    """100 classes of 72 samples, each a smooth closed curve among 512 features, as an object's views on a turntable are."""
    random = np.random.default_rng(0)
    waves = np.outer(np.linspace(0, 2 * np.pi, 72, endpoint=False), np.arange(12))
    curve = np.hstack([np.cos(waves), np.sin(waves)]) / np.tile(np.arange(1, 13), 2) ** 0.5
    x = curve @ random.normal(size=(100, 24, 512)) + 0.5 * random.normal(size=(100, 72, 512))
    return x.reshape(-1, 512) / np.arange(1, 513) ** 0.8, np.repeat(np.arange(100), 72)


def many_classes(folder: Path, features: Path | None) -> None:
    x, y = (np.load(features)[name] for name in "Xy") if features else views_of_objects()
    train, test, known, truth = train_test_split(x, y, test_size=0.5, stratify=y, random_state=0)
    save(folder, train, known, test, truth)
    scaled = (train - train.mean(0)) / np.sqrt(train.var(0).sum())
    header("One linear SVC, seconds", "clrr fit, seconds", "Ratio", "clrr's test error")
    for _ in range(3):
        began = time.perf_counter()
        SVC(kernel="linear").fit(scaled, known)
        theirs = time.perf_counter() - began
        ours = clrr("fit", folder / "train.npz", "-o", folder / "model").seconds
        row(f"{theirs:.2f}", f"{ours:.1f}", f"{ours / theirs:.1f}", f"{100 * test_error(folder):.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", choices=("small", "fashion", "classes"), default="small")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--only", default="", help="a part of the small tasks' names")
    parser.add_argument("--beside", type=Path, help="another build of clrr, to run on all of Fashion-MNIST too")
    parser.add_argument("--features", type=Path, help="an .npz with X and y, in place of the made-up classes")
    arguments = parser.parse_args()
    warnings.filterwarnings("ignore", module="sklearn")
    with tempfile.TemporaryDirectory() as name:
        if arguments.data == "small":
            compare(Path(name), arguments.seeds, arguments.only)
        elif arguments.data == "fashion":
            all_of_fashion(Path(name), arguments.beside)
        else:
            many_classes(Path(name), arguments.features)


if __name__ == "__main__":
    main()
