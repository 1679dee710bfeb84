"""What was given comes back: through a saved model, and through a transformer."""

import numpy as np
import pandas as pd
import pytest

import clrr

X = np.random.default_rng(0).normal(size=(60, 3))


def reloaded(estimator, tmp_path):
    estimator.save(tmp_path / "model")
    return clrr.load(tmp_path / "model")


def with_gap():
    frame = pd.DataFrame({"a": X[:, 0], "n": np.round(10 * X[:, 0]).astype(int), "kind": np.where(X[:, 0] > 0, "up", "down")})
    frame.loc[3, "a"] = np.nan
    return frame


@pytest.mark.parametrize(
    "labels",
    [
        [0, 1, 2],
        [400.5, 410.0, 420.5],
        ["a", 1, "1"],
        pd.MultiIndex.from_tuples([("a", 1), ("a", 2), ("b", 1)]),
        pd.date_range("2024-01-01", periods=3),
    ],
)
def test_a_loaded_estimator_finds_columns_by_any_labels(labels, tmp_path):
    frame, y = pd.DataFrame(X, columns=labels), X @ [1, 5, -3]
    fitted = clrr.Regressor(cleaning=False).fit(frame, y)
    twice = reloaded(reloaded(fitted, tmp_path), tmp_path)
    np.testing.assert_array_equal(twice.predict(frame.iloc[:, ::-1]), fitted.predict(frame))


def test_a_loaded_estimator_answers_in_the_same_types(tmp_path):
    classes = np.where(X[:, 0] > 0, "10", "9")
    classifier = clrr.Classifier(cleaning=False).fit(X, classes)
    assert reloaded(classifier, tmp_path).predict(X).tolist() == classifier.predict(X).tolist()
    assert reloaded(clrr.Regressor(cleaning=False).fit(X, X[:, :1]), tmp_path).predict(X).shape == (60, 1)


def test_a_loaded_detector_has_the_false_alarms_that_were_last_set(tmp_path):
    detector = clrr.OutlierDetector(false_alarms=0.1).fit(X)
    for share in (0.1, 0.3, 0.01):
        loaded = reloaded(detector.set_params(false_alarms=share), tmp_path)
        assert loaded.false_alarms == share
        if share > 0.01:  # which so few samples cannot vouch for
            np.testing.assert_array_equal(loaded.predict(X), detector.predict(X))


@pytest.mark.parametrize("names", [None, ["a", "none", "b", "c"]])
def test_an_empty_column_is_left_out(names, tmp_path):
    wide = np.insert(X, 1, np.nan, axis=1)
    wide = wide if names is None else pd.DataFrame(wide, columns=names)
    with pytest.warns(clrr.ClrrWarning, match="left out 1 features"):
        fitted = clrr.Regressor(cleaning=False).fit(wide, X @ [1, 5, -3])
    np.testing.assert_allclose(reloaded(fitted, tmp_path).predict(wide), X @ [1, 5, -3], atol=0.05)


def test_markers_of_missing_values_are_kept(tmp_path):
    frame = with_gap()
    frame.loc[5, "kind"] = None
    marked = frame.fillna({"a": -999, "kind": "?"})
    loaded = reloaded(clrr.Imputer(missing=[-999, "?"]).fit(marked), tmp_path)
    pd.testing.assert_frame_equal(loaded.transform(marked), clrr.Imputer().fit_transform(frame))
    assert marked.loc[3, "a"] == -999


@pytest.mark.parametrize("transformer", [clrr.Imputer(), clrr.Repairer(), clrr.Separator()])
def test_a_transformer_passes_other_columns_through(transformer):
    frame = with_gap()
    want = transformer.fit(frame).transform(frame)
    for table in (frame, want):
        table.insert(0, "id", range(60))
        table.insert(2, "day", pd.Timestamp("2024-01-01"))
    pd.testing.assert_frame_equal(transformer.transform(frame), want)
    pd.testing.assert_frame_equal(transformer.transform(frame[["id", "kind", "day", "n", "a"]]), want)
    assert list(transformer.set_output(transform="pandas").transform(frame)) == ["a", "n", "kind"]


def test_a_pyarrow_table_comes_back_as_one():
    pa = pytest.importorskip("pyarrow")
    frame = with_gap().astype({"n": "Int16"}).set_axis([f"row {i}" for i in range(60)])
    frame.loc["row 7", ["n", "kind"]] = None
    for table in (pa.Table.from_pandas(frame), pa.Table.from_pandas(frame, preserve_index=False).replace_schema_metadata()):
        filled = clrr.Imputer().fit_transform(table)
        assert filled.schema == table.schema
        assert filled.select(["a", "n", "kind"]).to_pydict() == clrr.Imputer().fit_transform(frame).to_dict("list")
        classifier = clrr.Classifier(cleaning=False).fit(filled.select(["a", "n"]), filled["kind"])
        assert classifier.score(filled, filled["kind"]) > 0.9


def test_markers_are_found_in_any_type():
    gap = (X[:, :1] + X / 10).round(3)
    gap[3, 1] = np.nan
    want = clrr.Imputer().fit_transform(gap)
    words = np.where(np.isnan(gap), "?", gap.astype(str))
    as_pandas_reads_it = pd.DataFrame({0: gap[:, 0], 1: words[:, 1], 2: gap[:, 2]})
    narrow = pd.DataFrame(np.nan_to_num(gap, nan=-99.9)).astype({1: "f4"})
    for given in (words, words.astype(object), as_pandas_reads_it, narrow):
        np.testing.assert_allclose(clrr.Imputer(missing=["?", -99.9]).fit_transform(given), want, atol=1e-3)
