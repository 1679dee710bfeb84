"""The estimators keep scikit-learn's contract."""

import pickle

import numpy as np
import pytest
from sklearn.base import BaseEstimator, clone
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import clrr

ESTIMATORS = [kind for kind in map(vars(clrr).get, clrr.__all__) if isinstance(kind, type) and issubclass(kind, BaseEstimator)]

REPEATS = "a repeated row also counts in the scaling and the cleaning, and changes the folds; a weight counts in the head and its score"
EXCUSED = {f"check_sample_weight_equivalence_on_{form}_data": REPEATS for form in ("dense", "sparse")}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("kind", ESTIMATORS)
def test_every_check_passes(kind):
    results = check_estimator(kind(), on_fail=None, expected_failed_checks=EXCUSED)
    assert len(results) > 30
    assert [(result["check_name"], result["exception"]) for result in results if result["status"] not in ("passed", "xfail")] == []


def share_called_ordinary(detector, X, y):
    return np.mean(detector.predict(X) == 1)


# Each has a grid whose second value is clearly the better on the planes.
SEARCHES = {
    clrr.Classifier: ({"it__lam": [1e-9, 1.0]}, {"norm": "l21", "beta": 0, "kernel": False}),
    clrr.Regressor: ({"it__constant": [1e6, 1e-3]}, {"cleaning": False}),
    clrr.Imputer: ({"it__fractions": [False, True], "after__C": [1e-12, 1.0]}, {}),
    clrr.Repairer: ({"it__precision": ["f64"], "after__C": [1e-12, 1.0]}, {}),
    clrr.Separator: ({"it__rank": [1, 6]}, {}),
    clrr.SubspaceClustering: ({"it__n_clusters": [2, 3]}, {}),
    clrr.OutlierDetector: ({"it__false_alarms": [0.4, 0.02]}, {}),
}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("kind", ESTIMATORS)
def test_a_pipeline_is_searched_by_two_workers(kind, planes):
    X, y = planes
    X, y = X[y + np.arange(120) % 2 < 3], y[y + np.arange(120) % 2 < 3]  # unequal classes, so that a blind classifier does badly
    grid, params = SEARCHES[kind]
    steps = [("scale", StandardScaler(with_mean=False)), ("it", kind(**params))]
    if hasattr(kind, "transform"):
        steps.append(("after", LogisticRegression()))
    scoring = share_called_ordinary if kind is clrr.OutlierDetector else None
    search = GridSearchCV(Pipeline(steps), grid, cv=2, n_jobs=2, scoring=scoring, error_score="raise").fit(X, y)
    name, values = list(grid.items())[-1]
    assert search.best_params_[name] == values[-1]
    assert search.best_score_ > 0.8


@pytest.mark.parametrize("kind", [clrr.Classifier, clrr.Regressor])
def test_the_chosen_settings_give_the_same_model(kind, planes):
    tuned = kind(cleaning=True).fit(*planes)
    again = kind(**tuned.settings_).fit(*planes)
    np.testing.assert_array_equal(again.predict(planes[0]), tuned.predict(planes[0]))
    np.testing.assert_array_equal(again.clean(planes[0]), tuned.clean(planes[0]))


def test_a_pickle_opens_in_another_process(planes, script, tmp_path):
    X, y = planes
    model = clrr.Classifier().fit(X, np.array(["a", "b", "c"])[y])
    (tmp_path / "pickle").write_bytes(pickle.dumps((model, X)))
    printed = script(f"""
        import pickle
        model, X = pickle.load(open({str(tmp_path / "pickle")!r}, "rb"))
        print(*model.predict(X))
    """)
    assert printed.split() == list(model.predict(X))
    assert not hasattr(clone(model), "classes_")
