"""These need the simulator on the library path."""

import numpy as np
import pytest
from producers import variable

import clrr

pytestmark = pytest.mark.filterwarnings("ignore::clrr.ClrrWarning")


def test_auto_takes_the_card_for_a_long_job_only():
    """One that asks for many iterations is long, even if it then fails at once."""
    X = np.random.default_rng(0).normal(size=(20_000, 20))
    assert clrr.solve(X, max_iter=1, tol=0).device == "cpu"
    before = variable("calls").value
    with pytest.raises(ValueError, match="needs labels"):
        clrr.solve(X, max_iter=10**9, tol=0, laplacian="within")
    assert variable("calls").value > before


def test_a_process_opens_a_card_once(script):
    printed = script("""
        import ctypes
        import numpy as np
        import clrr

        X = np.random.default_rng(0).normal(size=(40, 4))
        clrr.devices()
        model = clrr.Regressor(cleaning=False, repair=False, device="cuda").fit(X, X[:, 0])
        for precision in ["auto", "f64"] * 5:
            model.set_params(precision=precision).predict(X)
        counter = ctypes.CDLL("libcuda.so.1").simulator_variable
        counter.restype = ctypes.POINTER(ctypes.c_longlong)
        print(counter(b"module_loads")[0], counter(b"ptx_compilations")[0])
    """)
    assert printed == "1 0"


def test_a_forked_child_has_the_card_unless_its_parent_had_started_cuda(script):
    code = """
        import multiprocessing
        import clrr

        def listing_in_a_child():
            with multiprocessing.get_context("fork").Pool(1) as pool:
                return pool.apply(clrr.devices)

        clrr.solve([[1, 2], [3, 5]], device="cpu")
        print(listing_in_a_child()["cuda:0"], clrr.devices()["cuda:0"], listing_in_a_child()["cuda"], sep="\\n")
    """
    child, parent, late_child = script(code, CLRR_SIM_refuses_forks="1").splitlines()
    assert child == parent and parent.startswith("SIMULATED GPU") and "PTX" not in parent
    assert "'spawn'" in late_child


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
