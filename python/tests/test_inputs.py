"""Whatever form the samples have, the result is the same, and comes back in that form."""

import tracemalloc

import numpy as np
import pandas
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from scipy import sparse

import clrr

LEVELS = np.random.default_rng(2).integers(0, 9, (60, 3)) @ np.random.default_rng(3).integers(0, 9, (3, 8))


def read_only(X):
    X = X.astype(float)
    X.flags.writeable = False
    return X


def unaligned(X):
    return np.frombuffer(b"\0" + X.astype(float).tobytes(), offset=1).reshape(X.shape)


FORMS = {
    "list": lambda X: X.tolist(),
    "bytes": lambda X: X.astype(np.uint8),
    "float16": lambda X: X.astype(np.float16),
    "float32": lambda X: X.astype(np.float32),
    "big-endian": lambda X: X.astype(">f8"),
    "objects": lambda X: X.astype(object),
    "fortran": lambda X: np.asfortranarray(X, float),
    "every other row": lambda X: np.repeat(X, 2, axis=0).astype(float)[::2],
    "some columns": lambda X: np.hstack([X, X]).astype(float)[:, :8],
    "reversed": lambda X: X[::-1, ::-1].astype(float).copy()[::-1, ::-1],
    "read-only": read_only,
    "unaligned": unaligned,
    "masked": np.ma.masked_array,
    "csr": sparse.csr_matrix,
    "coo": sparse.coo_array,
    "frame": pandas.DataFrame,
    "nullable frame": lambda X: pandas.DataFrame(X).astype("Int64"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_solution(form):
    want = clrr.solve(LEVELS.astype(float), lam=0.001, precision="f64")
    assert_allclose(clrr.solve(FORMS[form](LEVELS), lam=0.001, precision="f64").clean, want.clean, atol=1e-9)


@pytest.mark.parametrize("dtype", [np.float64, np.float32, np.uint8])
@pytest.mark.parametrize("shape", [(4000, 256), (4000, 16, 16)])
def test_samples_are_not_copied(dtype, shape):
    X = np.random.default_rng(0).integers(0, 256, shape).astype(dtype)
    model = clrr.Regressor(cleaning=False, constant=1.0).fit(X[:50], np.arange(50.0))
    tracemalloc.start()  # which sees NumPy's arrays
    model.predict(X)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < X.nbytes / 4


def test_a_masked_entry_is_a_gap():
    masked = np.ma.masked_array(LEVELS, np.eye(60, 8, dtype=bool))
    assert_array_equal(clrr.Imputer().fit_transform(masked), LEVELS)


def test_a_frame_comes_back_with_its_index_and_types(shop):
    given = shop.astype({"boxes": "Int64"})
    given.iloc[3, 1] = np.nan
    given.iloc[4, 2] = pandas.NA
    given.iloc[5, 3] = np.nan
    before = given.copy()
    filled = clrr.Imputer().fit_transform(given)
    pandas.testing.assert_frame_equal(given, before)
    pandas.testing.assert_frame_equal(filled.mask(given.isna()), given)
    assert filled.material.iloc[3] == shop.material.iloc[3]
    assert abs(filled.boxes.iloc[4] - shop.boxes.iloc[4]) <= 1
    assert filled.price.iloc[5] == pytest.approx(shop.price.iloc[5], abs=1)


@pytest.mark.parametrize("dtype", ["category", "str", object])
def test_categories_are_learnt_from_and_columns_are_found_by_name(dtype, shop):
    X = shop.drop(columns="price").astype({"material": dtype})
    model = clrr.Regressor().fit(X, shop.price)
    assert model.score(X, shop.price) > 0.999
    assert_array_equal(model.predict(X.iloc[:, ::-1].assign(other=1)), model.predict(X))
    with pytest.raises(ValueError, match=r"lacks 1 of the columns.*weight"):
        model.predict(X.drop(columns="weight"))
    with pytest.warns(clrr.ClrrWarning, match="paper"):
        model.predict(X.assign(material="paper"))


def test_dates_and_names_are_carried_along(shop):
    given = shop.assign(day=pandas.date_range("2020", periods=150), name=shop.index)
    with pytest.warns(clrr.ClrrWarning, match="'day', 'name'"):
        pandas.testing.assert_frame_equal(clrr.Imputer().fit_transform(given), given)


def test_a_stack_of_images_keeps_its_shape():
    frames = np.tile(np.arange(48, dtype=np.uint8).reshape(4, 4, 3), (20, 1, 1, 1))
    frames[7, 1, 2] = 255
    parts = clrr.Separator().fit(frames).separate(frames)
    assert_array_equal(parts.mask, frames == 255)
    assert_allclose(parts.clean[7], frames[0], atol=0.01)


def test_images_of_any_size_and_mode_are_described():
    def stripes(i):
        rows, columns = np.indices((40 + i, 60 - i))
        image = Image.fromarray(((rows if i % 2 else columns) // 3 % 2 * 255).astype(np.uint8))
        return image.convert(["L", "RGB", "P", "RGBA", "1"][i % 5])

    model = clrr.Classifier(descriptor="lbp").fit([stripes(i) for i in range(12)], ["upright", "level"] * 6)
    assert list(model.predict([stripes(12), np.asarray(stripes(15))])) == ["upright", "level"]


def test_a_sample_without_a_label_is_no_class(planes):
    X, y = planes
    labels = [None if i % 5 == 0 else "abc"[plane] for i, plane in enumerate(y)]
    with pytest.warns(clrr.ClrrWarning, match="24 samples"):
        model = clrr.Classifier().fit(X, labels)
    assert list(model.classes_) == ["a", "b", "c"]
    assert model.score(X, np.array(list("abc"))[y]) > 0.95


def test_scores_follow_the_order_of_the_classes(planes):
    X, y = planes
    labels = np.array(["10", "9", "b"])[y]  # which NumPy and the library sort differently
    model = clrr.Classifier().fit(X, labels)
    assert_array_equal(model.classes_[model.decision_function(X).argmax(axis=1)], labels)
