"""Draws the pictures of the guide from its sample files, with the `clrr` on the PATH."""

import contextlib
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas
from matplotlib import pyplot
from PIL import Image

GUIDE = Path(__file__).resolve().parent.parent / "docs/guide"


def clrr(line: str) -> None:
    subprocess.run(["clrr", *line.split()], check=True)


def draw_digits() -> None:
    clrr("fit digits/train -o digits.clrr")
    clrr("transform digits.clrr digits/test -o cleaned")
    names = [min(Path("digits/test", str(digit)).iterdir()).relative_to("digits/test") for digit in range(10)]
    rows = [
        [np.pad(np.asarray(Image.open(folder / name)), 1, constant_values=255) for name in names]
        for folder in map(Path, ["digits/test", "cleaned"])
    ]
    Image.fromarray(np.block(rows).repeat(7, axis=0).repeat(7, axis=1)).save(GUIDE / "digits.png", optimize=True)


def draw_flower() -> None:
    clrr("recover photos -o repaired")
    pair = [np.asarray(Image.open(f"{folder}/flower.png")) for folder in ("photos", "repaired")]
    Image.fromarray(np.hstack(pair)).save(GUIDE / "flower.jpg", quality=90, subsampling=0)


def draw_frames() -> None:
    clrr("separate frames -o background")
    Image.open("background_sheet.png").convert("L").save(GUIDE / "frames.jpg", quality=80)


def draw_clusters() -> None:
    clrr("cluster points.csv -o clusters.csv")
    points = pandas.read_csv("points.csv")
    pyplot.figure(figsize=(4.5, 3), layout="tight")
    pyplot.scatter(points.x, points.y, s=8, color=[f"C{cluster}" for cluster in pandas.read_csv("clusters.csv").cluster])
    pyplot.savefig(GUIDE / "clusters.png")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as work, contextlib.chdir(work):
        subprocess.run([sys.executable, GUIDE / "samples.py"], check=True)
        for draw in (draw_digits, draw_flower, draw_frames, draw_clusters):
            draw()
