"""Made-up data, and ways to put them on the card."""

import importlib
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from sklearn.datasets import load_digits

Array = NDArray[Any]
CLASSES = 10


def samples(n: int, d: int, is_spiked: bool = False) -> tuple[Array, Array]:
    """Centred float32 samples of unit mean square length, and their classes. Their spectrum falls as that of images does.

    Spikes put a tenth of the entries far off.
    """
    random, depth, block = np.random.default_rng(0), min(d, 784), 4096
    axes = (np.linalg.qr(random.normal(size=(d, depth)))[0] * np.arange(1, depth + 1) ** -0.62).T.astype(np.float32)
    centres, labels = random.normal(size=(CLASSES, depth)).astype(np.float32), np.arange(n) % CLASSES
    x = np.empty((n, d), np.float32)

    def draw(start: int) -> None:
        own, rows = np.random.default_rng([1, start]), x[start : start + block]
        codes = own.standard_normal((len(rows), depth), np.float32) * own.uniform(0.5, 1.5, (len(rows), 1)).astype(np.float32)
        own.standard_normal(dtype=np.float32, out=rows)
        rows *= 0.3 / np.sqrt(d)
        rows += (codes + 0.5 * centres[labels[start : start + block]]) @ axes
        if is_spiked:
            for row in rows:
                places = np.flatnonzero(own.random(d, np.float32) < 0.1)
                row[places] += own.choice([-6, 6], len(places)) / np.sqrt(d)

    with ThreadPoolExecutor() as pool:
        list(pool.map(draw, range(0, n, block)))
    x -= x.mean(0, dtype=np.float64).astype(np.float32)
    x /= np.float32(np.sqrt(np.einsum("ij,ij->i", x, x).mean(dtype=np.float64)))
    return x, labels


def weights(n: int, d: int, norm: str) -> dict[str, Any]:
    """Those of the solver's benchmark. Under l1, lam follows the width, which keeps the rank about the same."""
    return {"norm": norm, "lam": (300 if norm == "l21" else 8 * (784 / d) ** 0.5) / n, "alpha": 0.5 / n, "beta": 50 / n, "ridge": 1e-3}


def damaged_images(n: int, side: int) -> tuple[Array, Array]:
    """scikit-learn's digits (Alpaydin and Kaynak, CC BY 4.0), enlarged, turned and shifted at random, with a fifth of the pixels white or black."""
    random, digits = np.random.default_rng(0), load_digits()
    picks = random.integers(len(digits.target), size=n)
    angle, shift = random.normal(0, 0.15, (n, 1, 1)), random.normal(3.5, 0.3, (2, n, 1, 1))
    down, across = np.meshgrid(*[np.linspace(-4.5, 4.5, side)] * 2, indexing="ij")
    rows = np.cos(angle) * down - np.sin(angle) * across + shift[0]
    cols = np.sin(angle) * down + np.cos(angle) * across + shift[1]
    strip = np.pad(digits.images, ((0, 0), (4, 4), (4, 4))).reshape(-1, 16)  # the digits, one below the other
    images = ndimage.map_coordinates(strip, [rows + 4 + 16 * picks[:, None, None], cols + 4], order=1) * 255 / 16
    draw = random.random(images.shape, np.float32)
    return np.select([draw < 0.1, draw < 0.2], [0, 255], images.round()).astype(np.uint8), digits.target[picks]


def damaged_table(n: int, d: int) -> tuple[Array, Array]:
    """Samples near a subspace for each class, with noise, and with one cell in a hundred wild."""
    random, rank = np.random.default_rng(0), max(d // 10, 2)
    labels = np.arange(n) % CLASSES
    x = random.normal(size=(CLASSES, d))[labels] + 0.3 * random.normal(size=(n, d))
    for label in range(CLASSES):
        rows = x[label::CLASSES]
        rows += random.normal(size=(len(rows), rank)) @ random.normal(size=(rank, d))
    return np.where(random.random(x.shape) < 0.01, 30 * random.normal(size=x.shape), x), labels


def library(name: str) -> Any:
    """PyTorch or CuPy, or None if it is not installed."""
    try:
        return importlib.import_module(name)
    except ImportError:
        return None


def on_card(x: Array) -> Any:
    """A PyTorch tensor if there can be one, and else clrr's own kind of array."""
    from clrr._places import Card

    torch = library("torch")
    return torch.from_numpy(x).cuda() if torch and torch.cuda.is_available() else Card(0, None).give(x)
