"""Errors become exceptions, warnings become warnings, and the interpreter goes on."""

import numpy as np
import pytest
from scipy import sparse
from sklearn.exceptions import ConvergenceWarning

import clrr
from clrr._job import Job


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"lam": -1}, "(?i)lambda"),
        ({"lam": float("nan")}, "NaN"),
        ({"norm": "l3"}, "l3"),
        ({"max_iter": 2.5}, "max_iter must be a whole number"),
        ({"repair": "yes"}, "repair must be True or False"),
        ({"max_iter": 0}, "max_iter is 0"),
        ({"balanced": "no"}, "balanced must be True or False"),
        ({"pca": 2}, "pca.*needs a descriptor"),
        ({"device": "tpu"}, "tpu"),
        ({"random_state": -1}, "random_state"),
    ],
)
def test_a_bad_parameter_is_named(params, message, planes):
    with pytest.raises(ValueError, match=message):
        clrr.Classifier(**params).fit(*planes)


def test_a_bad_value_is_placed_and_the_last_fit_still_works(planes):
    X, y = planes
    model = clrr.Classifier().fit(X, y)
    broken = X[:, :5].copy()
    broken[6, 2] = np.inf
    with pytest.raises(ValueError, match=r"7.*3"):
        model.fit(broken, y)
    assert model.score(X, y) > 0.95


def test_files_that_cannot_be_used_are_named(planes, tmp_path):
    model = clrr.Imputer().fit(planes[0])
    with pytest.raises(OSError, match="absent"):
        model.save(tmp_path / "absent" / "model.clrr")
    model.save(tmp_path / "model.clrr")
    (tmp_path / "cut.clrr").write_bytes((tmp_path / "model.clrr").read_bytes()[:-9])
    (tmp_path / "empty.clrr").write_bytes(b"")
    for name in ["cut.clrr", "empty.clrr"]:
        with pytest.raises(ValueError, match=name):
            clrr.load(tmp_path / name)


@pytest.mark.parametrize("job", [clrr.solve, clrr.Imputer().fit, clrr.SubspaceClustering().fit, clrr.OutlierDetector().fit])
def test_a_sparse_matrix_beyond_the_memory_is_refused_at_once(job):
    with pytest.raises(MemoryError, match="dense size"):
        job(sparse.dia_array(sparse.identity(1_000_000)))


def test_a_panic_is_an_exception(planes):
    with pytest.raises(RuntimeError, match="clrr has a bug.*nil pointer"):
        Job("threshold", options={"device": "cpu"})  # with no model
    assert clrr.solve(planes[0]).status == "converged"


def test_a_warning_points_at_the_callers_line(planes):
    X = planes[0].copy()
    X[:, 4] = np.nan
    with pytest.warns(clrr.ClrrWarning) as caught:
        clrr.Imputer().fit_transform(X)
    assert {warning.filename for warning in caught} == {__file__}


def test_the_limit_of_iterations_is_a_convergence_warning(planes):
    with pytest.warns(ConvergenceWarning):
        assert clrr.solve(planes[0], max_iter=2).status == "max_iter"


@pytest.mark.filterwarnings("error")
def test_without_a_card_auto_takes_the_cpu_and_cuda_says_why():
    if "cuda:0" in clrr.devices():
        pytest.skip("there is a card")
    X = np.random.default_rng(0).normal(size=(30_000, 20))  # long enough for a card
    assert clrr.solve(X).device == "cpu"
    with pytest.raises((RuntimeError, ValueError), match="driver|without CUDA"):
        clrr.solve(X, device="cuda")


def test_a_warning_names_pythons_parameter_and_not_a_flag(planes):
    with pytest.warns(clrr.ClrrWarning) as caught:
        clrr.Classifier(lam=1e-9).fit(*planes)
    text = " ".join(str(warning.message) for warning in caught)
    assert "raise lam" in text
    assert "--" not in text and "‹" not in text
