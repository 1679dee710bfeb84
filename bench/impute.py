"""Hides entries of several tables, and scores `clrr impute` beside scikit-learn's imputers."""

import argparse
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from scipy import stats
from sklearn.datasets import load_wine
from sklearn.experimental import enable_iterative_imputer  # noqa: F401
from sklearn.impute import IterativeImputer, KNNImputer

from common import Array, clrr, header, rms, row

# IterativeImputer fits a regression for each column, which on more of them takes many minutes.
MOST_ITERATIVE_COLUMNS = 100


def tables(seed: int, letter: str | None) -> dict[str, tuple[Array, float]]:
    """Each complete table, with the share of it to hide."""
    random = np.random.default_rng(seed)

    def product(n: int, rank: int, d: int) -> Array:
        return random.normal(size=(n, rank)) @ random.normal(size=(rank, d))

    generosity, quality = random.normal(0, 0.4, (600, 1)), random.normal(3.5, 0.5, 400)
    liking = generosity + quality + 0.4 * product(600, 3, 400) + random.normal(0, 0.5, (600, 400))
    abundance = random.normal(24, 2, (1500, 1)) + random.normal(0, 0.3, (1500, 6))
    abundance[:75, 3:] += random.choice([-3, 3], (75, 1))  # the proteins that a treatment changes
    found = {
        "Rank 5, exact": (product(200, 5, 100), 0.8),
        "Ratings from 1 to 5": (liking.round().clip(1, 5), 0.92),
        "Proteins": (abundance, 0.2),
        "Skewed": (np.exp(0.6 * product(400, 3, 12) + random.normal(2, 0.2, (400, 12))), 0.15),
        "Wine": (load_wine().data, 0.1),
    }
    if letter:
        found["Letter"] = np.loadtxt(letter, delimiter=",", skiprows=1)[:5000], 0.2
    return found


def by_scikit_learn(imputer: KNNImputer | IterativeImputer, x: Array) -> tuple[Array, float]:
    centre, unit = np.nanmean(x, 0), np.nanstd(x, 0)
    began = time.perf_counter()
    filled = imputer.fit_transform((x - centre) / unit)
    return filled * unit + centre, time.perf_counter() - began


def score(truth: Array, share: float, seed: int, folder: Path) -> dict[str, tuple[float, float]]:
    """Each method's RMS miss in the gaps, in each column's deviations, and its seconds."""
    gaps = np.random.default_rng([seed, 1]).random(truth.shape) < share
    x = np.where(gaps, np.nan, truth)
    np.save(folder / "given.npy", x)
    results = {"KNNImputer": by_scikit_learn(KNNImputer(), x)}
    if x.shape[1] <= MOST_ITERATIVE_COLUMNS:
        results["IterativeImputer"] = by_scikit_learn(IterativeImputer(), x)
    for name, flags in {"clrr": [], "clrr --fractions": ["--fractions"]}.items():
        if flags and np.any(truth % 1):
            continue
        run = clrr("impute", folder / "given.npy", "-o", folder / "filled.npy", *flags)
        results[name] = np.load(folder / "filled.npy"), run.seconds
        if not np.array_equal(results[name][0][~gaps], x[~gaps]):
            raise RuntimeError("a present value changed")
    return {name: (rms(((filled - truth) / truth.std(0))[gaps]), seconds) for name, (filled, seconds) in results.items()}


def coverage(folder: Path, seeds: int) -> float:
    """How often Rubin's 95% interval from five draws holds the mean of a column, half of which is hidden."""
    draws, n, held = 5, 500, 0
    for seed in range(seeds):
        random = np.random.default_rng([seed, 2])
        x = (random.normal(size=(n, 3)) + random.normal(size=(n, 1))) / np.sqrt(2)
        x[random.random(n) < 0.5, 0] = np.nan
        np.save(folder / "given.npy", x)
        clrr("impute", folder / "given.npy", "-o", folder / "drawn.npz", "--draws", str(draws))
        columns = np.load(folder / "drawn.npz")["draws"][:, :, 0]
        within, between = columns.var(1, ddof=1).mean() / n, (1 + 1 / draws) * columns.mean(1).var(ddof=1)
        freedom = (draws - 1) * (1 + within / between) ** 2
        held += abs(columns.mean()) < stats.t.ppf(0.975, freedom) * np.sqrt(within + between)
    return held / seeds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--letter", help="UCI's letter recognition features, as a CSV with a header")
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    warnings.filterwarnings("ignore", module="sklearn")
    methods = ["KNNImputer", "IterativeImputer", "clrr", "clrr --fractions"]
    header("Table", "Hidden", *methods)
    drawn = [tables(seed, arguments.letter) for seed in range(arguments.seeds)]
    with tempfile.TemporaryDirectory() as scratch:
        for name, (truth, share) in drawn[0].items():
            scores = [score(*each[name], seed, Path(scratch)) for seed, each in enumerate(drawn)]
            means = {method: np.mean([s[method] for s in scores], 0) for method in scores[0]}
            cells = [f"{means[method][0]:.3f} ({means[method][1]:.1f} s)" if method in means else "" for method in methods]
            row(f"{name}, {truth.shape[0]}×{truth.shape[1]}", f"{share:.0%}", *cells)
        print(f"\nRubin's 95% interval held in {coverage(Path(scratch), 200):.1%} of 200 tables.")


if __name__ == "__main__":
    main()
