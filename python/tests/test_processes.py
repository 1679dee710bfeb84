"""Signals, threads and child processes."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import clrr

ENDLESS = {"tol": 0, "max_iter": 10**9}


@pytest.mark.parametrize(
    "call", ["clrr.solve(X, **endless)", "clrr.Classifier(lam=1, alpha=0, beta=0, norm='l1', **endless).fit(X, X[:, 0] > 0)"]
)
def test_ctrl_c_stops_a_job_that_would_not_end(call, script):
    """The signal comes from a thread of Python's, which can only run if the job has released the GIL."""
    printed = script(f"""
        import os, signal, sys, threading
        import numpy as np
        import clrr

        signal.signal(signal.SIGINT, signal.default_int_handler)  # which a shell turns off for a job in the background
        X, endless = np.random.default_rng(0).normal(size=(300, 40)), {ENDLESS}
        sys.setswitchinterval(1000)  # so that no thread is made to give the GIL up
        threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            {call}
        except KeyboardInterrupt:
            print("stopped, and then", clrr.solve(X).status)
    """)
    assert printed == "stopped, and then converged"


def test_threads_share_a_model(planes):
    X, y = planes
    model = clrr.Classifier().fit(X, y)
    with ThreadPoolExecutor(8) as pool:
        parts = list(pool.map(model.decision_function, np.split(X, 40)))
    np.testing.assert_allclose(np.vstack(parts), model.decision_function(X), atol=1e-9)


@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_a_child_process_uses_its_parents_model(start, script):
    printed = script(f"""
        import multiprocessing, os
        import numpy as np

        vars(os).pop("memfd_create", None)  # as in conda's Python
        import clrr

        def ask(x):
            return round(float(model.predict([[x]])[0]))

        X = np.arange(20.0).reshape(-1, 1)
        model = clrr.Regressor(kernel=False).fit(X, 2 * X[:, 0])
        if __name__ == "__main__":
            with multiprocessing.get_context({start!r}).Pool(2) as pool:
                print(pool.map(ask, [1, 2, 3]), ask(4))
    """)
    assert printed == "[2, 4, 6] 8"


def test_joblibs_share_of_the_threads_is_kept(script):
    assert "1 thread" in script("import clrr; print(clrr.devices()['cpu'])", OMP_NUM_THREADS="1")
