"""A solution's large results are made late, and must be as if they had been made at once."""

import copy
import dataclasses
import pickle
import tracemalloc

import numpy as np
import pytest
from scipy import sparse

import clrr


@pytest.mark.parametrize("form", [np.array, np.float32, sparse.csr_array])
def test_nothing_that_the_user_changes_reaches_them(form, planes):
    X, _ = planes
    given = form(X)
    want = clrr.solve(given)
    want_clean, want_error = want.clean, want.error
    solution = clrr.solve(given)
    given *= 0
    for name in ["z_left", "z_right", "clean"]:
        if name == "clean":
            np.testing.assert_array_equal(solution.clean, want_clean)
        getattr(solution, name)[:] = 0
    np.testing.assert_array_equal(solution.error, want_error)
    np.testing.assert_allclose(want_clean + want_error, X, atol=1e-6)
    assert not solution.clean.any()


@pytest.mark.parametrize("clone", [lambda value: pickle.loads(pickle.dumps(value)), copy.deepcopy, dataclasses.replace])
def test_a_copy_has_them(clone, planes):
    X, _ = planes
    solution = clone(clrr.solve(X))
    np.testing.assert_allclose(solution.z_right @ solution.z_left.T @ X, solution.clean, atol=1e-9)
    np.testing.assert_allclose(X - solution.clean, solution.error, atol=1e-12)


def test_a_forked_child_can_make_them(script):
    printed = script("""
        import multiprocessing
        import numpy as np
        import clrr

        def miss():
            return float(np.abs(solution.clean + solution.error - X).max())

        X = np.random.default_rng(0).normal(size=(30, 5))
        solution = clrr.solve(X)
        with multiprocessing.get_context("fork").Pool(1) as pool:
            print(pool.apply(miss) < 1e-12)
    """)
    assert printed == "True"


def test_they_take_no_memory_until_they_are_read():
    random = np.random.default_rng(0)
    X = (50 * random.random((2000, 2)) @ random.random((2, 500))).astype(np.uint8)
    tracemalloc.start()
    solution = clrr.solve(X)
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < solution.clean.nbytes / 2
