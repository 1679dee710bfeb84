"""Gives the error of `clrr cluster -k N` in percent, beside scikit-learn's clusterings of standardised columns."""

import argparse
import tempfile
import warnings
from pathlib import Path

import numpy as np
from scipy.io import loadmat
from scipy.optimize import linear_sum_assignment
from sklearn.cluster import KMeans, SpectralClustering
from sklearn.datasets import load_digits, load_iris, load_wine
from sklearn.metrics.cluster import contingency_matrix
from sklearn.mixture import GaussianMixture
from sklearn.preprocessing import scale

from common import Array, clrr, header, row

# A full covariance for each cluster needs more samples than wider data have.
MOST_GAUSSIAN_COLUMNS = 100


def flats(count: int, rank: int, width: int, noise: float) -> tuple[Array, Array]:
    """Lines or planes that pass through one another, away from the origin."""
    random = np.random.default_rng(0)
    parts = [random.uniform(-1, 1, (300, rank)) @ random.normal(size=(rank, width)) + random.normal(2, 0.1, width) for _ in range(count)]
    return random.normal(np.vstack(parts), noise), np.repeat(range(count), 300)


def error(clusters: Array, classes: Array) -> str:
    counts = contingency_matrix(classes, clusters)
    return f"{100 - 100 * counts[linear_sum_assignment(-counts)].sum() / len(classes):.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orl", help="a MAT-file with the ORL faces as fea and gnd")
    parser.add_argument("--yale", help="a MAT-file with the Yale B faces as the columns of EYALEB_DATA, and EYALEB_LABEL")
    arguments = parser.parse_args()
    warnings.filterwarnings("ignore", module="sklearn")
    data = {"Two crossing lines": flats(2, 1, 2, 0), "Three planes in space": flats(3, 2, 3, 0.01)}
    data |= {"Iris": load_iris(return_X_y=True), "Wine": load_wine(return_X_y=True), "Digits": load_digits(return_X_y=True)}
    if arguments.orl:
        arrays = loadmat(arguments.orl)
        data["ORL faces"] = arrays["fea"].astype(float), arrays["gnd"].ravel()
    if arguments.yale:
        arrays = loadmat(arguments.yale)
        data["Yale B faces"] = arrays["EYALEB_DATA"].T.astype(float), arrays["EYALEB_LABEL"].ravel()
    header("Data", "Clusters", "k-means", "Spectral", "Gaussian mixture", "clrr", "Its method")
    with tempfile.TemporaryDirectory() as scratch:
        given = Path(scratch) / "given.npy"
        for name, (x, classes) in data.items():
            k = len(set(classes))
            rivals = [KMeans(k, n_init=10, random_state=0), SpectralClustering(k, affinity="nearest_neighbors", random_state=0)]
            if x.shape[1] <= MOST_GAUSSIAN_COLUMNS:
                rivals.append(GaussianMixture(k, n_init=10, random_state=0))
            errors = [error(rival.fit_predict(scale(x)), classes) for rival in rivals]
            np.save(given, x)
            result = clrr("cluster", given, "-k", k).result
            row(name, k, *[*errors, ""][:3], error(np.array(result["cluster"]), classes), result["method"])


if __name__ == "__main__":
    main()
