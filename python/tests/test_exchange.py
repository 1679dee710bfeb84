"""Python and the command give the same results, and read each other's models."""

from pathlib import Path

import numpy as np
import pandas
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import clrr

RELEASED = sorted(Path(__file__).parents[2].glob("clrr/testdata/v*/*.clrr"))
pytestmark = pytest.mark.filterwarnings("ignore::clrr.ClrrWarning")


@pytest.fixture
def damaged(planes, tmp_path):
    X, y = planes
    X = X.copy()
    X[::7, 3] = np.nan
    X[5::11, 6] = 500
    np.savez(tmp_path / "data.npz", X=X, y=y, t=planes[0][:, 0] ** 2)
    np.save(tmp_path / "bare.npy", X)
    return X, y, planes[0][:, 0] ** 2


# The estimator, its method, which of y and t it learns, the command's two lines, and the array that the second writes.
JOBS = [
    (clrr.Classifier, "predict", 1, "fit data.npz -o MODEL", "predict MODEL bare.npy -o out.npz", "prediction"),
    (clrr.Regressor, "predict", 2, "fit data.npz --targets t -o MODEL", "predict MODEL bare.npy -o out.npz", "prediction"),
    (clrr.OutlierDetector, "outlier_score", 1, "fit bare.npy -o MODEL", "predict MODEL bare.npy -o out.npz", "outlier_score"),
    (clrr.Imputer, "transform", 1, "impute bare.npy -o o.npz --save MODEL", "impute bare.npy --model MODEL -o out.npz", "clean"),
    (clrr.Repairer, "transform", 1, "recover bare.npy -o o.npz --save MODEL", "recover bare.npy --model MODEL -o out.npz", "clean"),
    (clrr.Separator, "transform", 1, "separate bare.npy -o o.npz --save MODEL", "separate bare.npy --model MODEL -o out.npz", "clean"),
]


@pytest.mark.parametrize(("kind", "method", "answer", "learn", "apply", "array"), JOBS)
def test_each_side_applies_the_others_model(kind, method, answer, learn, apply, array, damaged, command, tmp_path):
    X = damaged[0]
    ours = kind().fit(X, damaged[answer])
    ours.save(tmp_path / "ours.clrr")
    want = getattr(ours, method)(X)

    command(apply.replace("MODEL", "ours.clrr"))
    written = np.load(tmp_path / "out.npz")
    assert_allclose(written[array].reshape(want.shape), want, rtol=1e-12)

    command(learn.replace("MODEL", "theirs.clrr"))
    theirs = clrr.load(tmp_path / "theirs.clrr")
    assert type(theirs) is kind
    assert_allclose(getattr(theirs, method)(X), want, rtol=1e-12)


@pytest.mark.parametrize("classes", [["cheap", "dear"], [3, 20], [1.0, 2.0], [False, True]])
def test_a_table_keeps_its_names_categories_and_classes(classes, shop, command, tmp_path):
    X = shop.drop(columns="price")
    y = pandas.Series(np.array(classes)[(shop.price > 60).astype(int)], shop.index, name="label")
    X.iloc[:, ::-1].join(y).to_csv(tmp_path / "shop.csv")
    ours = clrr.Classifier().fit(X, y)
    assert ours.score(X, y) > 0.9
    ours.save(tmp_path / "ours.clrr")
    assert command("eval ours.clrr shop.csv")["error_rate"] == pytest.approx(1 - ours.score(X, y))

    command("fit shop.csv -o theirs.clrr")
    theirs = clrr.load(tmp_path / "theirs.clrr")
    assert list(theirs.feature_names_in_) == ["boxes", "material", "weight"]
    assert theirs.score(X, y) == pytest.approx(1 - command("eval theirs.clrr shop.csv")["error_rate"])


@pytest.mark.parametrize("kind", [clrr.Classifier, clrr.Regressor])
def test_an_answer_may_have_the_name_of_the_feature_that_it_came_from(kind, shop, command, tmp_path):
    model = kind(cleaning=False).fit(shop, shop.boxes * 2)
    model.save(tmp_path / "model.clrr")
    shop.to_csv(tmp_path / "shop.csv", index=False)
    command("predict model.clrr shop.csv -o out.csv")
    assert_allclose(pandas.read_csv(tmp_path / "out.csv").iloc[:, -1], model.predict(shop))


def test_solve_gives_the_commands_arrays(planes, command, tmp_path):
    X, y = planes
    np.savez(tmp_path / "data.npz", X=X, y=y)
    summary = command("solve data.npz --norm l1 --lambda 0.02 --beta 0.3 --alpha 0.01 --ridge 0.001 -o out.npz")
    solution = clrr.solve(X, y, norm="l1", lam=0.02, beta=0.3, alpha=0.01, ridge=0.001)
    assert (solution.objective, solution.iterations) == (summary["objective"], summary["iterations"])
    arrays = dict(np.load(tmp_path / "out.npz"))
    assert_array_equal(arrays.pop("y"), y)
    for name, array in arrays.items():
        assert_allclose(getattr(solution, name), array, atol=1e-12)
    assert_allclose((solution.z_left @ solution.z_right.T).T @ X, solution.clean, atol=1e-9)


def test_solve_fills_missing_values_from_the_dictionary_that_it_returns():
    random = np.random.default_rng(0)
    truth = random.normal(size=(150, 3)) @ random.normal(size=(3, 20))
    X = np.where(random.random(truth.shape) < 0.2, np.nan, truth + 0.05 * random.normal(size=truth.shape))
    solution = clrr.solve(X, lam=0.1)
    assert_allclose(solution.z_right @ solution.z_left.T @ solution.dictionary, solution.clean, atol=1e-9)
    assert_allclose(solution.error, np.nan_to_num(X - solution.clean), atol=1e-12)
    assert np.sqrt(np.mean((solution.clean - truth)[np.isnan(X)] ** 2)) < 0.05


def test_clustering_gives_the_commands_clusters(planes, command, tmp_path):
    X, y = planes
    np.save(tmp_path / "data.npy", X)
    command("cluster data.npy -k 3 -o out.npz")
    found = clrr.SubspaceClustering(n_clusters=3).fit_predict(X)
    assert_array_equal(found, np.load(tmp_path / "out.npz")["cluster"].ravel())
    assert_array_equal(found, y)


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_released_model_opens_and_survives_saving(path, tmp_path):
    if path.stem == "described-whole":
        with pytest.raises(ValueError, match="only describes images"):
            clrr.load(path)
        return
    model = clrr.load(path)
    model.save(tmp_path / "again.clrr")
    assert clrr.load(tmp_path / "again.clrr").info_ == model.info_


def test_there_are_released_models():
    assert {path.parent.name for path in RELEASED} >= {"v1", "v2"}
