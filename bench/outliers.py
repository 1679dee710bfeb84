"""Scores the outlier scores of `clrr recover` and `clrr predict` by their ROC AUC, beside scikit-learn's detectors."""

import argparse
import tempfile
from pathlib import Path

import numpy as np
from scipy.io import loadmat
from sklearn.ensemble import IsolationForest
from sklearn.metrics import roc_auc_score
from sklearn.neighbors import LocalOutlierFactor
from sklearn.preprocessing import scale

from common import Array, clrr, header, row

METHODS = ["Isolation Forest", "Local Outlier Factor", "clrr recover", "clrr predict"]
ODD_ROWS = 8


def sensors(count: int) -> tuple[Array, Array]:
    """Readings in different units that follow one load. In each odd row, one sensor gives an ordinary value of another load."""
    random = np.random.default_rng(count)
    readings = random.normal(random.uniform(0.2, 1, (500, 1)), 0.01, (500, count))
    for i in range(ODD_ROWS):
        readings[i, i % count] += np.copysign(0.35, 0.6 - readings[i, i % count])
    return readings * 10 ** random.uniform(0, 6, count), np.arange(500) < ODD_ROWS


def scores(x: Array) -> list[Array]:
    found = [-IsolationForest(random_state=0).fit(x).score_samples(x), -LocalOutlierFactor().fit(scale(x)).negative_outlier_factor_]
    with tempfile.TemporaryDirectory() as scratch:
        given, model, result = (Path(scratch) / name for name in ("given.npy", "model.clrr", "result.npz"))
        np.save(given, x)
        clrr("recover", given, "-o", result)
        found.append(np.load(result)["score"])
        clrr("fit", given, "-o", model)
        clrr("predict", model, given, "-o", result, "--force")
        return [*found, np.load(result)["outlier_score"]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--odds", type=Path, help="a folder of the ODDS library's MAT-files, each with X and y")
    arguments = parser.parse_args()
    header(f"Odd rows among the top {ODD_ROWS}", *METHODS)
    for count in 2, 4, 8:
        x, is_odd = sensors(count)
        row(f"{count} sensors", *(is_odd[np.argsort(-score)[:ODD_ROWS]].sum() for score in scores(x)))
    if not arguments.odds:
        return
    header("AUC", *METHODS)
    areas = []
    for path in sorted(arguments.odds.glob("*.mat")):
        arrays = loadmat(path)
        areas.append([roc_auc_score(arrays["y"].ravel(), score) for score in scores(arrays["X"].astype(float))])
        row(path.stem, *(f"{area:.2f}" for area in areas[-1]))
    row("Mean", *(f"{area:.3f}" for area in np.mean(areas, 0)))


if __name__ == "__main__":
    main()
