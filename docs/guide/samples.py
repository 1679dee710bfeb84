"""Writes the sample files of the guide into the current folder. It needs scikit-learn, pandas and Pillow, and no network."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas
from numpy.typing import NDArray
from PIL import Image
from sklearn import datasets

random = np.random.default_rng(0)


def save_image(path: str, levels: NDArray[Any]) -> None:
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(np.clip(np.round(levels), 0, 255).astype(np.uint8)).save(path)


def with_salt(levels: NDArray[Any], share: float) -> NDArray[Any]:
    """Turns a share of the values black or white."""
    return np.where(random.random(levels.shape) < share, random.choice([0, 255], levels.shape), levels)


def write_digits() -> None:
    """Handwritten digits with a fifth of their pixels damaged, in a folder for each class."""
    digits = datasets.load_digits()
    damaged = with_salt(digits.images * 255 / 16, 0.2)
    for place, number in enumerate(random.permutation(len(damaged))):
        split = "train" if place < 1200 else "test"
        save_image(f"digits/{split}/{digits.target[number]}/{number}.png", damaged[number])


def write_wines() -> None:
    """A table of measurements and a category, with a tenth of its cells empty."""
    wine = datasets.load_wine(as_frame=True)
    table = wine.data[["alcohol", "magnesium", "total_phenols", "flavanoids", "color_intensity", "hue", "proline"]]
    table = table.assign(cultivar=wine.target.map({0: "first", 1: "second", 2: "third"}))
    table.mask(random.random(table.shape) < 0.1).to_csv("wines.csv", index=False, float_format="%g")


def write_photograph() -> None:
    """One photograph, with and without damage to a tenth of its values."""
    flower = datasets.load_sample_image("flower.jpg")[100:340, 190:430]
    save_image("originals/flower.png", flower)
    save_image("photos/flower.png", with_salt(flower, 0.1))


def write_frames() -> None:
    """A made-up video: a ball bounces across a view while the light fades."""
    view = datasets.load_sample_image("china.jpg")[::4, ::4].mean(axis=2)
    rows, columns = np.indices(view.shape)
    for number, time in enumerate(np.linspace(0, 1, 100)):
        height = 90 - 35 * abs(np.sin(9 * time))
        ball = np.hypot(rows - height, columns - 10 - 140 * time) < 7
        frame = np.where(ball, 255, view * (0.8 - 0.3 * time)) + random.normal(0, 2, view.shape)
        save_image(f"frames/{number}.png", frame)


def pump_readings(count: int) -> pandas.DataFrame:
    speed = random.uniform(600, 1800, count)
    exact = pandas.DataFrame({"speed": speed, "flow": speed / 30, "pressure": speed / 400, "current": 2 + speed / 150})
    return (exact * random.normal(1, 0.01, exact.shape)).round(2)


def write_readings() -> None:
    """Made-up readings of a pump. In the fourth of today's, the flow is too low for the speed."""
    pump_readings(2000).to_csv("usual.csv", index=False)
    today = pump_readings(6)
    today.loc[3] = [1500, 35, 3.75, 12]
    today.to_csv("today.csv", index=False)


def write_points() -> None:
    """Made-up points along three lines that cross."""
    line = random.integers(0, 3, 300)
    x = random.uniform(-3, 3, 300)
    y = np.choose(line, [x, 1 - 0.6 * x, 0.1 * x - 1]) + random.normal(0, 0.06, 300)
    pandas.DataFrame({"x": x, "y": y, "label": line}).round(3).to_csv("points.csv", index=False)


if __name__ == "__main__":
    for write in (write_digits, write_wines, write_photograph, write_frames, write_readings, write_points):
        write()
