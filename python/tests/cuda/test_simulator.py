"""These need a card, or the simulator on the library path."""

import numpy as np
import pytest

import clrr

pytestmark = pytest.mark.filterwarnings("ignore::clrr.ClrrWarning")


def test_auto_takes_the_card_for_a_long_job_only():
    random = np.random.default_rng(0)
    X = random.normal(size=(26_000, 3)) @ random.normal(size=(3, 20))
    on_card = clrr.solve(X)
    assert on_card.device == "cuda:0"
    assert on_card.objective == pytest.approx(clrr.solve(X, device="cpu").objective, rel=1e-3)
    assert clrr.solve(X[:100]).device == "cpu"


@pytest.mark.parametrize(
    ("estimator", "method"),
    [
        (clrr.Classifier(lam=0.5, beta=0, norm="l21", classifier="mahalanobis"), "decision_function"),
        (clrr.Regressor(cleaning=False), "predict"),
        (clrr.OutlierDetector(), "outlier_score"),
        (clrr.Imputer(), "transform"),
        (clrr.Repairer(), "transform"),
        (clrr.Separator(rank=3), "transform"),
    ],
)
def test_a_model_from_the_card_gives_the_same_on_the_cpu(estimator, method, planes):
    X, y = planes
    X = np.where(np.eye(*X.shape), np.nan, X)
    estimator.set_params(device="cuda").fit(X, y)
    assert estimator.info_["summary"]["device"] == "cuda:0"
    on_card = getattr(estimator, method)(X)
    on_cpu = getattr(estimator.set_params(device="cpu"), method)(X)
    np.testing.assert_allclose(on_card, on_cpu, atol=1e-3 * np.abs(on_cpu).max())


def test_the_card_finds_the_planes(planes):
    X, y = planes
    np.testing.assert_array_equal(clrr.SubspaceClustering(n_clusters=3, device="cuda").fit_predict(X), y)
