"""Checks clrr against h5py, SciPy, pandas, tifffile, Pillow and ffmpeg: HDF5, sparse matrices, Parquet, stacks and video.

With --fixtures, it writes the small files that the Go tests read in these formats.
"""

import decimal
import itertools
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import h5py
import hdf5storage
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import tifffile
from PIL import Image, ImageOps, ImageSequence
from scipy import io, sparse

from check_formats import ROOT, Array, as_read, clrr, expect

RANDOM = np.random.default_rng(0)
LABELS = ["naïve", "犬", "b c", "犬", "x"]


def refused(cause: str, source: object) -> None:
    np.testing.assert_raises_regex(RuntimeError, cause, clrr, "info", source)


def check_hdf5(folder: Path) -> None:
    path, x = folder / "in.h5", RANDOM.integers(-100, 100, (5, 7, 3)) / 4
    for code in ["?", "i1", "u1", ">i2", "<u2", "i4", ">u4", "i8", "u8", "f2", ">f4", "f8"]:
        typed = (abs(x) if "u" in code else x).astype(code)
        with h5py.File(path, "w") as file:
            file["whole"] = typed
            file.create_dataset("in/chunks", data=typed, chunks=(2, 3, 2), compression="gzip", shuffle=True, fletcher32=True)
        expect(folder, f"{path}:whole", typed)
        expect(folder, f"{path}:/in/chunks", typed)
    for libver, labels in ((None, LABELS), ("v108", np.char.encode(LABELS, "utf8")), ("latest", LABELS)):
        with h5py.File(path, "w", libver=libver, userblock_size=1024) as file:
            file["set/X"], file["set/y"], file["again"] = x, labels, h5py.SoftLink("/set")
            file["set/X"].attrs.update({f"note {i}": "text" * i for i in range(7)})
        expect(folder, path, x, LABELS)
    many = RANDOM.normal(size=(300, 40))
    with h5py.File(path, "w") as file:  # deep trees of names and of chunks, one chunk never written, and some cut off
        for i in range(300):
            file[f"v{i}"] = [i]
        grown = file.create_dataset("X", (310, 40), "f8", chunks=(2, 2), maxshape=(None, 40), fillvalue=7)
        grown[2:300], grown[300:] = many[2:], 1
        grown.resize(300, axis=0)
    many[:2] = 7
    expect(folder, path, many)
    with h5py.File(path, "w") as file:
        file.create_dataset("lzf", data=x, compression="lzf")
        file["complex"] = x * 1j
    refused("LZF", f"{path}:lzf")
    refused("complex", f"{path}:complex")


def check_hdf5_meaning(folder: Path) -> None:
    """Large groups, links, packing and sparse groups."""
    path, x = folder / "in.h5", RANDOM.integers(1, 100, (6, 5)).astype("i2")
    for count, libver in ((9, "v108"), (60, "latest"), (3000, "v108"), (12000, "latest")):
        with h5py.File(path, "w", libver=libver) as file:  # the largest have deep trees, and tables within the heap's table
            file["stored"] = x
            for i in range(count):
                file[f"a long name for the same array, number {i}"] = file["stored"]
            del file["a long name for the same array, number 3"]
            file["X"] = h5py.SoftLink("stored")
        expect(folder, path, x)
    packed = np.where(x % 7 == 0, -1, x).astype("i2")
    for others in (0, 300):
        with h5py.File(path, "w") as file:
            array = file.create_dataset("X", data=packed, track_order=others > 0)
            array.attrs.update({"history": "long " * 2000, **{f"note {i}": i for i in range(others)}})
            array.attrs.update({"scale_factor": 0.25, "add_offset": 273.0, "_FillValue": np.int16(-1), "valid_max": np.int16(90)})
        present = (packed != -1) & (packed <= 90)
        found, values = clrr("info", path), 273 + x[present] / 4
        np.testing.assert_equal([found["missing"], found["min"], found["max"]], [(~present).sum(), values.min(), values.max()])
    thin = np.where(x < 30, x, 0)
    for layout in ("csr", "csc"):
        parts = sparse.coo_array(thin).asformat(layout)
        with h5py.File(path, "w") as file:
            file["X/data"], file["X/indices"], file["X/indptr"] = parts.data, parts.indices, parts.indptr
        refused("part of a sparse matrix", path)
        with h5py.File(path, "a") as file:
            file["X"].attrs.update({"encoding-type": f"{layout}_matrix", "shape": thin.shape})
        expect(folder, path, thin)
    with h5py.File(path, "w") as file:
        file["X"], file["other"], file["loop"] = h5py.ExternalLink("elsewhere.h5", "X"), x, h5py.SoftLink("/loop")
    refused("link to another file", path)


def check_other_variables(folder: Path) -> None:
    x = RANDOM.normal(size=(8, 3))
    others: dict[str, Any] = {
        "ids": 2**60 + np.arange(8),
        "phase": x * 1j,
        "names": np.array(["é", "b"]),
        "score": np.array([[1, 2]], "u1"),
    }
    np.savez_compressed(folder / "in.npz", X=x, notes=np.array([{"a": 1}]), **others)
    with np.load(as_read(folder, folder / "in.npz"), allow_pickle=True) as got:
        np.testing.assert_equal(got["notes"], [{"a": 1}])
        for name, want in others.items():
            np.testing.assert_array_equal(got[name.replace("score", "input_score")], want, strict=True)
    io.savemat(folder / "in.mat", {"X": x, "meta": {"rate": 5, "who": "é"}, **others}, do_compression=True)
    given, got = (io.loadmat(path, simplify_cells=True) for path in (folder / "in.mat", as_read(folder, folder / "in.mat", "out.mat")))
    for name in ("meta", *others):
        np.testing.assert_equal(got[name.replace("score", "input_score")], given[name])


def save_sparse_v73(path: Path, name: str, matrix: Array) -> None:
    """Adds a sparse matrix as MATLAB lays it out, which hdf5storage cannot."""
    columns = sparse.csc_matrix(matrix)
    with h5py.File(path, "a") as file:
        group = file.create_group(name)
        group.attrs["MATLAB_class"], group.attrs["MATLAB_sparse"] = np.bytes_("double"), np.uint64(len(matrix))
        group["data"], group["ir"], group["jc"] = columns.data, columns.indices.astype("u8"), columns.indptr.astype("u8")


def save_v73(path: Path, variables: dict[str, object]) -> None:
    hdf5storage.savemat(str(path), variables, store_python_metadata=False, truncate_existing=True)


def check_matlab(folder: Path) -> None:
    path, x = folder / "in.mat", RANDOM.normal(size=(5, 40, 30))  # large enough to be compressed
    cells = np.array(LABELS, object).reshape(5, 1)
    save_v73(path, {"fea": x, "gnd": cells, "empty": np.zeros((0, 3)), "obj": {"X": x[:, 0].astype("f4"), "y": x[:, :1, 0] > 0}})
    save_sparse_v73(path, "S", x[:, 0] * (x[:, 0] > 0))
    expect(folder, f"{path}:fea", x, LABELS)
    expect(folder, f"{path}:obj.X", x[:, 0].astype("f4"))
    expect(folder, f"{path}:S", x[:, 0] * (x[:, 0] > 0))
    refused("such as obj.X", f"{path}:obj")


def check_sparse(folder: Path) -> None:
    x = RANDOM.normal(size=(6, 4)) * (RANDOM.random((6, 4)) < 0.5)
    for layout in ("csr", "csc", "coo", "dia", "bsr"):
        for kind in (sparse.csr_matrix, sparse.csr_array):
            matrix = kind(x).tobsr((3, 2)) if layout == "bsr" else kind(x).asformat(layout)
            sparse.save_npz(folder / "in.npz", matrix)
            expect(folder, folder / "in.npz", x)
    expect(folder, folder / "in.npz", x.T, None, "--transpose")
    square = x[:4]
    for dense in (x, square + square.T, square - square.T, (10 * x).astype(int)):
        for matrix in (dense, sparse.coo_matrix(dense)):
            io.mmwrite(folder / "in.mtx", matrix)
            expect(folder, folder / "in.mtx", dense)
    io.mmwrite(folder / "in.mtx", sparse.coo_matrix(x), field="pattern")
    expect(folder, folder / "in.mtx", x != 0)
    io.mmwrite(folder / "in.mtx", x * 1j)
    refused("complex", folder / "in.mtx")


def typed_frame(n: int) -> pd.DataFrame:
    x = RANDOM.normal(size=n)
    return pd.DataFrame(
        {
            "double": x * 1e-7,
            "single": x.astype("f4"),
            "half": x.astype("f2"),
            "small": (10 * x).astype("i1"),
            "unsigned": (4e9 + 10 * x).astype("u4"),
            "long": (1e14 * x).astype("i8"),
            "truth": x > 0,
            "exact": [decimal.Decimal(f"{value:.3f}") for value in x],
        }
    )


def check_parquet(folder: Path) -> None:
    path, numbers = folder / "in.parquet", typed_frame(600)
    frame = numbers.assign(when=pd.date_range("2024-01-01", periods=600, freq="7h"), label=LABELS * 120)
    frame.index = pd.Index(RANDOM.permutation(600))
    for compression in (None, "snappy", "gzip", "zstd"):
        frame.to_parquet(path, compression=compression, row_group_size=250)
        expect(folder, path, numbers.astype(float).to_numpy(), LABELS * 120)
        np.testing.assert_equal(as_read(folder, path, "out.parquet").read_bytes(), path.read_bytes())

    del frame["half"]  # which cannot be written
    frame["whole"] = pd.array(numbers["small"].to_numpy(), "Int16")
    frame["kind"] = pd.Categorical(["b", "a", None] * 200)
    frame.loc[[3, 500], ["double", "whole"]] = None
    table = pa.Table.from_pandas(frame).append_column("list", pa.array([[1.5, 2], [], None] * 200))
    pq.write_table(table, path)
    clrr("fit", path, "--cleaning", "off", "--drop", "kind", "-o", folder / "model")
    clrr("transform", folder / "model", path, "-o", folder / "out.parquet")
    before, after = pd.read_parquet(path), pd.read_parquet(folder / "out.parquet")
    np.testing.assert_equal(bool(after[["double", "whole"]].notna().all(axis=None)), True)
    after.loc[[3, 500], ["double", "whole"]] = None
    pd.testing.assert_frame_equal(after, before, check_categorical=False)


def check_parquet_checksums(folder: Path) -> None:
    path = folder / "in.parquet"
    for dictionary in (True, False):
        table = pa.table({"a": [1.5, 2.5, 3.5]})
        pq.write_table(table, path, write_page_checksum=True, compression="none", write_statistics=False, use_dictionary=dictionary)
        expect(folder, path, np.array([1.5, 2.5, 3.5]))
        path.write_bytes(path.read_bytes().replace(np.float64(1.5).tobytes(), np.float64(1.75).tobytes()))
        refused("checksum", path)


def check_tiff(folder: Path) -> None:
    path, x = folder / "in.tif", RANDOM.normal(size=(5, 20, 37))
    ways: list[dict[str, Any]] = [
        {},
        {"compression": "zlib", "predictor": True, "byteorder": ">"},
        {"compression": "lzw", "predictor": True, "tile": (16, 16)},
        {"compression": "packbits", "rowsperstrip": 3, "bigtiff": True},
    ]
    for code, way in itertools.product(["u1", "u2", "i2", "u4", "i4", "f4", "f8"], ways):
        typed = (30 * (abs(x) if "u" in code else x)).astype(code)
        tifffile.imwrite(path, typed, photometric="minisblack", **way)
        expect(folder, path, typed)
    colour = RANDOM.normal(size=(2, 3, 5, 6)).astype("f4")
    tifffile.imwrite(path, colour, photometric="rgb", planarconfig="separate", compression="zlib", predictor=True)
    expect(folder, path, colour.transpose(0, 2, 3, 1))

    gaps = np.where(RANDOM.random(x.shape) < 0.02, np.nan, x)
    tifffile.imwrite(path, gaps, photometric="minisblack")
    clrr("recover", path, "-o", folder / "out.npy")
    clrr("recover", path, "-o", folder / "out.tif")
    with tifffile.TiffFile(folder / "out.tif") as written:
        np.testing.assert_array_equal([page.asarray() for page in written.pages], np.load(folder / "out.npy"))

    # A viewer would show premultiplied values too dark in a PNG.
    half_clear = np.concatenate([RANDOM.integers(0, 128, (3, 8, 8, 3), "u1"), np.full((3, 8, 8, 1), 128, "u1")], axis=3)
    tifffile.imwrite(path, half_clear, photometric="rgb", extrasamples=["assocalpha"])
    pages = sorted(as_read(folder, path, "premultiplied").iterdir())
    np.testing.assert_array_equal([tifffile.imread(page) for page in pages], half_clear)
    with tifffile.TiffFile(pages[0]) as written:
        np.testing.assert_equal(written.pages.first.extrasamples, (tifffile.EXTRASAMPLE.ASSOCALPHA,))


def check_tiff_meaning(folder: Path) -> None:
    path, x = folder / "in.tif", RANDOM.integers(1, 200, (4, 2, 8, 9), "u1")
    stacks: list[dict[str, Any]] = [{}, {"imagej": True}, {"ome": True}]
    for way in stacks:
        tifffile.imwrite(path, x, photometric="minisblack", **way)
        refused("hyperstack", path)
        tifffile.imwrite(path, x[:, 0], photometric="minisblack", **way)
        expect(folder, path, x[:, 0])
        colour = np.repeat(x[:, 0, ..., None], 3, axis=3) + np.arange(3, dtype="u1")
        tifffile.imwrite(path, colour, photometric="rgb", **way)
        expect(folder, path, colour)
    tifffile.imwrite(path, x[:, 0], photometric="minisblack", imagej=True, truncate=True)
    refused("does not list all its frames", path)
    tifffile.imwrite(path, x[:, 0] % 9, photometric="minisblack", extratags=[(42113, "s", 0, "0", True)])
    np.testing.assert_equal(clrr("info", path)["missing"], (x[:, 0] % 9 == 0).sum())
    scaled = '<GDALMetadata><Item name="SCALE" sample="0" role="scale">0.1</Item></GDALMetadata>'
    tifffile.imwrite(path, x[:, 0], photometric="minisblack", extratags=[(42112, "s", 0, scaled, False)])
    refused("packed with a scale", path)
    tifffile.imwrite(path, x[:, 0], photometric="minisblack", compression="zlib")
    with tifffile.TiffFile(path) as written:
        end = written.pages.first.dataoffsets[0] + written.pages.first.databytecounts[0]
    content = bytearray(path.read_bytes())
    content[end - 1] ^= 1  # in the checksum
    path.write_bytes(content)
    refused("not a whole TIFF|not a readable", path)


def moving_square(frames: int) -> Array:
    film = np.tile(RANDOM.integers(0, 6, (1, 12, 16, 3), "u1") * 40, (frames, 1, 1, 1))
    for i, frame in enumerate(film):
        frame[2:5, i : i + 3] = 255
    return film


def check_animation(folder: Path) -> None:
    film = moving_square(6)
    first, *rest = map(Image.fromarray, film)
    for disposal in (1, 2):
        first.save(folder / "in.gif", save_all=True, append_images=rest, disposal=disposal)
        with Image.open(folder / "in.gif") as animation:
            expect(folder, folder / "in.gif", np.array([frame.convert("RGB") for frame in ImageSequence.Iterator(animation)]))
    for name in ("in.png", "in.webp"):
        first.save(folder / name, save_all=True, append_images=rest)
        refused("animated", folder / name)
    for name, pixels, frames, codec in (("in.mkv", "rgb24", film, "ffv1"), ("in.avi", "gray", film[..., 0], "rawvideo")):
        source = f"-f rawvideo -pix_fmt {pixels} -s 16x12 -i -"
        subprocess.run(f"ffmpeg -v error -y {source} -c:v {codec} {folder / name}".split(), input=frames.tobytes(), check=True)
        expect(folder, folder / name, frames)


def check_orientations(folder: Path) -> None:
    """Every picture is read as Pillow shows it, and a changed one is stored as it was."""
    pixels = RANDOM.integers(1, 255, (4, 6, 4), "u1")
    for extension, orientation in itertools.product(("png", "tif", "webp"), range(1, 9)):
        images, exif = Path(tempfile.mkdtemp(dir=folder)), Image.Exif()
        exif[0x112] = orientation
        Image.fromarray(pixels).save(images / f"a.{extension}", exif=exif, lossless=True, compression="tiff_lzw")
        shown = np.array(ImageOps.exif_transpose(Image.open(images / f"a.{extension}")))
        expect(folder, images, shown[None, ..., :3])
        clrr("solve", images, "--lambda", "1e-6", "--no-affine", "-o", f"{images}-out")  # which makes it black
        changed = np.array(ImageOps.exif_transpose(Image.open(next(Path(f"{images}-out").iterdir()))))
        np.testing.assert_array_equal(changed, shown * [0, 0, 0, 1], f"{extension} {orientation}")


def write_fixtures(folder: Path) -> None:
    """Each holds the matrix x, with the labels p, q, p where it can."""
    x, labels = np.array([[1.5, 0, 0, -2], [0, 0, 3, 0], [0, 4.25, 0, 5]]), ["p", "q", "p"]
    folder.mkdir(exist_ok=True)
    for name, libver in (("plain.h5", None), ("latest.h5", "latest")):
        with h5py.File(folder / name, "w", libver=libver) as file:
            file["set/X"], file["set/y"] = x, labels
    with h5py.File(folder / "chunks.h5", "w") as file:
        file.create_dataset("X", data=x.astype(">f4"), chunks=(2, 3), compression="gzip", shuffle=True, fletcher32=True)
        file["y"] = np.array(labels, "S")
    save_v73(folder / "v73.mat", {"s": {"X": x, "y": np.array(labels, object).reshape(3, 1)}})
    save_v73(folder / "v73_sparse.mat", {})
    save_sparse_v73(folder / "v73_sparse.mat", "S", x)
    for layout in ("csr", "csc", "coo", "dia", "bsr"):
        sparse.save_npz(folder / f"{layout}.npz", sparse.csr_array(x).asformat(layout), compressed=False)
    io.mmwrite(folder / "coordinate.mtx", sparse.coo_array(x))
    io.mmwrite(folder / "array.mtx", x)
    pd.DataFrame(x, ["r1", "r2", "r3"], list("abcd")).assign(label=labels).to_parquet(folder / "frame.parquet")
    stack = x.reshape(3, 2, 2)
    tifffile.imwrite(folder / "float.tif", stack.astype("f4"), photometric="minisblack", compression="lzw", predictor=True)
    tifffile.imwrite(folder / "big.tif", stack, photometric="minisblack", compression="packbits", bigtiff=True, byteorder=">")


if __name__ == "__main__":
    if "--fixtures" in sys.argv:
        write_fixtures(ROOT / "dataset" / "testdata")
        sys.exit()
    with tempfile.TemporaryDirectory() as scratch:
        arrays = (check_hdf5, check_hdf5_meaning, check_matlab, check_sparse, check_other_variables)
        for part in (*arrays, check_parquet, check_parquet_checksums, check_tiff, check_tiff_meaning, check_animation, check_orientations):
            part(Path(scratch))
            print(part.__name__, "done")
