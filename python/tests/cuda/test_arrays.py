"""Arrays that are on the card. These need the simulator, with two cards."""

import gc
import pickle

import numpy as np
import pytest
from producers import ByDLPack, ByInterface, call, fetch, variable
from sklearn.pipeline import make_pipeline

import clrr

pytestmark = pytest.mark.filterwarnings("ignore::clrr.ClrrWarning")
protocols = pytest.mark.parametrize("kind", [ByDLPack, ByInterface])
LARGE = ["clean", "error", "z_left", "z_right"]


def assert_same_solution(got, want, tolerance=1e-6):
    assert (got.rank, got.iterations) == (want.rank, want.iterations)
    for name in ["clean", "error"]:
        np.testing.assert_allclose(fetch(getattr(got, name)), getattr(want, name), atol=tolerance, strict=True)
    np.testing.assert_allclose(fetch(got.z_left) @ fetch(got.z_right).T, want.z_left @ want.z_right.T, atol=tolerance)
    np.testing.assert_allclose(got.score, want.score, atol=tolerance)


@protocols
@pytest.mark.parametrize(
    "view",
    [
        lambda X: X,
        lambda X: X[1::2, 3:],
        lambda X: X[::-1, ::-2],
        lambda X: X.T,
        lambda X: X[:, :1],
        lambda X: X.reshape(120, 3, 4),
        lambda X: X.reshape(120, 2, 2, 3).transpose(0, 3, 1, 2),
    ],
)
def test_every_layout_is_solved_on_the_card_in_order_with_its_stream(kind, view, planes):
    X, _ = planes
    got = clrr.solve(kind(X, view))
    assert got.device == "cuda:0"
    assert_same_solution(got, clrr.solve(view(X)))


@protocols
@pytest.mark.parametrize("dtype", ["float32", "float16", "uint8", "int64", "bool"])
def test_every_type_gives_what_it_gives_on_the_host(kind, dtype, planes):
    X = np.abs(planes[0]).round(0 if dtype == "bool" else 2).astype(dtype)
    assert_same_solution(clrr.solve(kind(X), precision="f32"), clrr.solve(X, precision="f32"), 1e-3)


@pytest.mark.parametrize(
    "options",
    [{"schedule": "paper", "tol": 0, "max_iter": 5}, {"learn_dictionary": True}, {"lam": 1e-9, "affine": False}, {"device": "cpu"}],
)
def test_every_kind_of_solve_leaves_its_results_on_the_card(options, planes):
    X, _ = planes
    assert_same_solution(clrr.solve(ByDLPack(X), **options), clrr.solve(X, **options))


@protocols
def test_the_other_inputs_may_be_on_the_card_too(kind, planes):
    X, y = planes
    for others in [{"labels": 10 * y}, {"targets": X[:, 0].copy()}, {"labels": y, "dictionary": X[:30], "laplacian": np.eye(120)}]:
        got = clrr.solve(kind(X), beta=0.1, alpha=0.01, **{name: kind(value) for name, value in others.items()})
        want = clrr.solve(X, beta=0.1, alpha=0.01, **others)
        assert_same_solution(got, want)
        np.testing.assert_array_equal(got.classes, want.classes, strict=True)


@protocols
@pytest.mark.parametrize(("device", "used"), [("auto", "cuda:1"), ("cuda", "cuda:1"), ("cuda:0", "cuda:0")])
def test_a_job_goes_to_the_card_of_its_data(kind, device, used, planes):
    X, _ = planes
    got = clrr.solve(kind(X, card=1), device=device)
    assert (got.device, got.clean.card) == (used, 1)
    assert_same_solution(got, clrr.solve(X))


def test_the_bus_carries_only_a_few_numbers_for_each_sample():
    def moved(n):
        random = np.random.default_rng(0)
        X = ByDLPack((random.normal(size=(n, 3)) @ random.normal(size=(3, 100)) + 0.1 * random.normal(size=(n, 100))).astype("f"))
        before = variable("bytes_up").value + variable("bytes_down").value
        solution = clrr.solve(X, tol=0, max_iter=2, precision="f32")
        assert all(getattr(solution, name).shape[0] == n for name in LARGE)
        return variable("bytes_up").value + variable("bytes_down").value - before

    assert moved(4000) - moved(1000) <= 3000 * 16


def test_large_results_are_made_when_asked_for_and_freed_when_dropped():
    X = np.random.default_rng(0).normal(size=(3000, 2)) @ np.random.default_rng(1).normal(size=(2, 200))
    array, live = ByInterface(X), variable("live_bytes")
    solution = clrr.solve(array)
    array.write(np.zeros_like(X))
    call("cuCtxSynchronize")

    def settled():
        gc.collect()
        clrr.solve(array, lam=1)  # which leaves the same idle memory each time
        return live.value

    before = settled()
    np.testing.assert_allclose(fetch(solution.clean), X - fetch(solution.error), atol=1e-5)
    assert solution.clean is solution.clean
    del solution
    assert before - settled() >= X.nbytes


@protocols
def test_the_estimators_take_them_and_transform_onto_the_card(kind, planes):
    X, y = planes
    X = np.where(np.eye(*X.shape), np.nan, X).astype(np.float32)
    for estimator, method in [
        (clrr.Imputer(), "transform"),
        (clrr.Repairer(), "transform"),
        (clrr.Classifier(cleaning=False, repair=False), "clean"),
    ]:
        estimator.set_params(device="cpu").fit(kind(X), kind(y))
        np.testing.assert_array_equal(fetch(getattr(estimator, method)(kind(X))), getattr(estimator.fit(X, y), method)(X), strict=True)
    separator = clrr.Separator(rank=3).fit(kind(X[:119, :11]))
    assert separator.info_["summary"]["device"] == "cuda:0"
    got, want = (separator.set_params(device="cpu").separate(given) for given in (kind(X[:119, :11]), X[:119, :11]))
    for name in ["clean", "error", "mask"]:
        np.testing.assert_array_equal(fetch(getattr(got, name)), getattr(want, name), strict=True)
    pipeline = make_pipeline(clrr.Imputer(device="cpu"), clrr.Classifier(cleaning=False, repair=False))
    assert pipeline.fit(kind(X), kind(y)).score(kind(X), kind(y)) > 0.95


@protocols
def test_missing_values_on_the_card_are_filled_as_on_the_host(kind, planes):
    X = np.where(np.eye(120, 12, -4), np.nan, planes[0])
    assert_same_solution(clrr.solve(kind(X), lam=0.05), clrr.solve(X, lam=0.05, device="cpu"), 1e-3)


@protocols
def test_bad_arrays_are_refused_in_words(kind, planes):
    X, y = planes
    for values, message in [
        (np.where(np.eye(120, 12, -4), np.inf, X), "row 5, column 1"),
        (np.where(np.eye(120, 12, 2), -np.inf, X).astype("f"), "row 1, column 3"),
        (X.astype(complex), "complex128"),
        (y, r"shape \(120,\)"),
    ]:
        with pytest.raises(ValueError, match=message):
            clrr.solve(kind(values))
    with pytest.raises(ValueError, match="at least one sample"):
        clrr.solve(kind(X, lambda whole: whole[:0]))
    with pytest.raises(TypeError, match="your array library"):
        pickle.dumps(clrr.solve(kind(X)))
    with pytest.raises(ValueError, match="cannot tell apart"):
        clrr.solve(kind(X), kind(y + 2**60), beta=1)
