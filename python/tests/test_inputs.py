"""Whatever form the samples have, the result is the same, and comes back in that form."""

import tracemalloc

import numpy as np
import pandas
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from scipy import sparse
from sklearn.metrics import accuracy_score, r2_score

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


@pytest.mark.parametrize("labels", [range(12), [*"abcdefghijk", 0], pandas.MultiIndex.from_product([[1, 2], list("abcdef")])])
def test_columns_are_found_by_labels_of_any_type(labels, planes):
    X, y = pandas.DataFrame(planes[0], columns=labels), planes[1]
    model = clrr.Classifier(cleaning=False).fit(X, y)
    assert_array_equal(model.decision_function(X.iloc[:, ::-1]), model.decision_function(X))


def test_samples_without_the_names_go_by_position_with_a_warning(shop):
    X = shop[["weight", "boxes"]]
    model = clrr.Regressor(cleaning=False).fit(X, shop.price)
    for bare in (X.to_numpy(), pandas.DataFrame(X.to_numpy())):
        with pytest.warns(clrr.ClrrWarning, match="feature names"):
            assert_array_equal(model.predict(bare), model.predict(X))


def test_a_column_that_taught_nothing_is_not_needed_again(shop):
    with pytest.warns(clrr.ClrrWarning, match="'day', 'parts'"):
        detector = clrr.OutlierDetector().fit(shop.assign(day=pandas.Timestamp("2020"), parts=[[1]] * len(shop)))
    assert np.mean(detector.predict(shop) == 1) > 0.9


@pytest.mark.parametrize("column", ["weight", "price"])
def test_a_word_among_numbers_is_an_error(column, shop):
    given = shop.assign(weight=np.arange(150) % 20).astype({column: object})
    given.loc["item 3", column] = "?"
    with pytest.raises(ValueError, match=f"'{column}' holds numbers, but also '\\?'"):
        clrr.Imputer().fit(given)


def test_truth_values_with_gaps_stay_truth_values(shop):
    heavy = shop.weight > 5
    filled = clrr.Imputer().fit_transform(shop.assign(heavy=heavy.astype(object).mask(shop.weight > 9)))
    assert filled.heavy.dtype == "boolean"
    assert_array_equal(filled.heavy, heavy)


def test_a_list_of_images_is_read_as_a_viewer_shows_them():
    colours = Image.fromarray(np.random.default_rng(0).integers(0, 256, (6, 6, 3), np.uint8)).quantize(8)
    assert_allclose(clrr.Separator(rank=1).fit_transform([colours] * 9)[0], colours.convert("RGB"), atol=0.01)
    with pytest.raises(TypeError, match="one image"):
        clrr.Repairer().fit(colours)
    with pytest.raises(ValueError, match=r"X\[1\] has \(5, 5, 3\)"):
        clrr.Repairer().fit([colours, colours.resize((5, 5))])


@pytest.mark.filterwarnings("ignore::clrr.ClrrWarning")
@pytest.mark.parametrize("shape", [(16, 20, 3), (1, 3, 16, 20), (1, 16, 20, 4)])
def test_a_repair_warns_of_images_in_another_layout(shape):
    with pytest.warns(clrr.ClrrWarning, match="samples × height × width"):
        clrr.Repairer().fit(np.random.default_rng(0).integers(0, 256, shape))


@pytest.mark.filterwarnings("ignore::clrr.ClrrWarning")
def test_scores_leave_out_the_samples_without_an_answer(planes):
    X, y = planes
    some = np.where(np.arange(120) % 4 == 0, np.nan, y)
    known = ~np.isnan(some)
    for model, metric in [(clrr.Classifier(cleaning=False), accuracy_score), (clrr.Regressor(cleaning=False), r2_score)]:
        model.fit(X[:, :2], some)
        assert model.score(X[:, :2], some, y + 1) == pytest.approx(
            metric(y[known], model.predict(X[known, :2]), sample_weight=y[known] + 1)
        )
