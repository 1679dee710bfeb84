"""Checks that clrr reads what NumPy, SciPy, pandas and Pillow write, and that they read what it writes."""

import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from PIL import Image
from scipy import io, sparse

Array = NDArray[Any]
ROOT = Path(__file__).resolve().parent.parent


def clrr(*arguments: object) -> dict[str, Any]:
    done = subprocess.run([ROOT / "bin" / "clrr", *map(str, arguments), "--json"], capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"clrr {' '.join(map(str, arguments))} failed:\n{done.stderr}")
    return json.loads(done.stdout)


def as_read(folder: Path, source: object, output: str = "out.npz", *flags: str) -> Path:
    """Has clrr write back what it read: a model that does not clean transforms data to themselves."""
    shape = clrr("info", source, *flags)
    np.savez(folder / "train.npz", X=np.eye(2, shape["features"]), y=["a", "b"])
    clrr("fit", folder / "train.npz", "-o", folder / "model", "--cleaning", "off")
    clrr("transform", folder / "model", source, "-o", folder / output, *flags)
    return folder / output


def expect(folder: Path, source: object, want: Array, labels: list[str] | None = None, *flags: str) -> None:
    with np.load(as_read(folder, source, "out.npz", *flags)) as got:
        np.testing.assert_array_equal(got["clean"], want.reshape(len(want), -1).astype(float), str(source))
        if labels:
            np.testing.assert_array_equal(got["labels"], labels, str(source))


def check_arrays(folder: Path) -> None:
    x, labels = np.random.default_rng(0).integers(-100, 100, (4, 2, 3)) / 4, ["naïve", "犬", "b c", "犬"]
    flat, npy, mat = x.reshape(4, 6), folder / "in.npy", folder / "in.mat"
    for code in ["b1", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f2", "f4", "f8", "g"]:
        values = abs(x) if code[0] == "u" else x
        for typed in (values.astype("<" + code), np.asfortranarray(values.astype(">" + code))):
            np.save(npy, typed)
            expect(folder, npy, typed)
    np.savez_compressed(folder / "in.npz", X=x, y=labels)
    expect(folder, folder / "in.npz", x, labels)
    for compressed in (False, True):
        for content in (
            {"fea": x, "gnd": np.array(labels, object)},
            {"X": sparse.csc_matrix(flat), "y": labels},
            {"obj": {"X": flat.astype("f4"), "y": np.array(labels, object)}},
        ):
            io.savemat(mat, content, do_compression=compressed)
            expect(folder, mat, x, labels)
    frame = pd.DataFrame(flat, columns=list("abcdef")).assign(label=labels)
    frame.to_csv(folder / "in.csv", sep=";", decimal=",", encoding="utf-16")
    frame.to_excel(folder / "in.xlsx")
    for name in ("in.csv", "in.xlsx"):
        expect(folder, folder / name, x, labels)

    written = io.loadmat(as_read(folder, folder / "in.npz", "out.mat"), squeeze_me=True)
    np.testing.assert_array_equal(written["clean"], flat)
    np.testing.assert_array_equal(written["labels"], labels)
    np.testing.assert_array_equal(np.load(as_read(folder, folder / "in.npz", "out.npy")), x)
    pd.testing.assert_frame_equal(pd.read_csv(as_read(folder, folder / "in.xlsx", "out.csv"), index_col=0), frame)
    pd.testing.assert_frame_equal(pd.read_excel(as_read(folder, folder / "in.csv", "out.xlsx"), index_col=0), frame)


def check_images(folder: Path) -> None:
    random = np.random.default_rng(0)
    grey, colour, deep = (
        random.integers(0, 256, (5, 7), "u1"),
        random.integers(0, 256, (5, 7, 3), "u1"),
        random.integers(0, 65536, (5, 7), "u2"),
    )
    for pixels, extensions in ((grey, "png pgm bmp tif jpg"), (colour, "png ppm bmp tif webp"), (deep, "png pgm tif")):
        for extension in extensions.split():
            images = Path(tempfile.mkdtemp(dir=folder))
            Image.fromarray(pixels).save(images / f"a.{extension}", lossless=True)
            want = np.array(Image.open(images / f"a.{extension}"))
            got = np.load(as_read(folder, images))["clean"].reshape(want.shape)
            np.testing.assert_allclose(got, want, atol=1 if extension == "jpg" else 0, err_msg=extension)  # JPEG decoders round differently
            if extension != "jpg":
                back = Image.open(next(as_read(folder, images, images.name + "-out").iterdir()))
                np.testing.assert_array_equal(back, want)


def check_image_quirks(folder: Path) -> None:
    ramp = np.tile(np.linspace(0, 255, 32).astype("u1"), (16, 1))
    for name, image in (("a.webp", Image.fromarray(ramp).convert("RGB")), ("a.png", Image.fromarray(ramp).convert("LA"))):
        images = Path(tempfile.mkdtemp(dir=folder))
        image.save(images / name)  # lossy, and grey with transparency
        want = np.array(Image.open(images / name).convert(image.mode.removesuffix("A")))
        np.testing.assert_allclose(np.load(as_read(folder, images))["clean"].reshape(want.shape), want, atol=2, err_msg=name)
    images, exif, orientation = Path(tempfile.mkdtemp(dir=folder)), Image.Exif(), 0x112
    exif[orientation] = 6
    Image.fromarray(ramp).save(images / "a.jpg", exif=exif)
    np.testing.assert_equal(Image.open(as_read(folder, images, "upright") / "a.jpg").getexif()[orientation], 6)


def check_refusals(folder: Path) -> None:
    pd.DataFrame({"a": [1, "=A2+1"], "b": [3, 4]}).to_excel(folder / "formula.xlsx", index=False)
    pd.DataFrame({"a": [1, 2]}).to_pickle(folder / "frame.pkl")
    pd.DataFrame({"a": [1, 2]}).to_json(folder / "frame.json")
    pd.DataFrame({"a": [1, 2]}).to_feather(folder / "frame.feather")
    pd.DataFrame({"a": [1, 2]}).to_stata(folder / "frame.dta")
    pd.DataFrame({"a": [1, 2]}).to_csv(folder / "frame.csv.xz")
    causes = {"frame.pkl": "pickle", "frame.json": "JSON", "frame.feather": "Feather", "frame.dta": "Stata", "frame.csv.xz": "with xz"}
    for name, cause in (causes | {"formula.xlsx": "no saved value"}).items():
        np.testing.assert_raises_regex(RuntimeError, cause, clrr, "info", folder / name)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for part in [check_arrays, check_images, check_image_quirks, check_refusals]:
            part(Path(scratch))
            print(part.__name__, "done")
