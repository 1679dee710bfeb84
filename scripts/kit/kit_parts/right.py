"""Whether the card gives the right answers."""

import shutil
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from . import data
from .step import COMMAND, TESTS, Context, Skipped, Step, call


def self_check(context: Context) -> None:
    call(COMMAND, "devices", "--check", "--samples", context.size(5000, 200))


def tests(context: Context) -> None:
    call(TESTS, "-test.short", "-test.v")


def sanitizer(tool: str, context: Context) -> None:
    program = shutil.which("compute-sanitizer") or shutil.which("/usr/local/cuda/bin/compute-sanitizer")
    if program is None:
        raise Skipped("compute-sanitizer, from CUDA's toolkit, is not on the PATH")
    options = ["--tool", tool, "--error-exitcode", 1, "--report-api-errors", "no"]  # the tests check each call's status themselves
    if tool == "racecheck":  # in our kernels alone, whose names end in the precision
        options += ["--kernel-name", "regex=^[a-z_]+_f(32|64)$"]
    call(program, *options, TESTS, "-test.run", "^Test(ConformanceWithExactBounds|EveryElementIsRead)$")


def check_arrays(put: Callable[[data.Array], Any], get: Callable[[Any], data.Array]) -> None:
    """Arrays from put must give the CPU's results, as arrays of the same kind."""
    import clrr

    x, labels = data.samples(600, 48)
    images, _ = data.damaged_images(60, 8)
    for given in (x, x.astype(np.float64), x.astype(np.float16), images):
        want = clrr.solve(given, labels[: len(given)], beta=0.01, ridge=0.05, device="cpu")
        classes = put(labels[: len(given)])
        array = put(given)  # last, so that nothing has waited for it
        got = clrr.solve(array, classes, beta=0.01, ridge=0.05)
        if got.device != "cuda:0" or type(got.clean) is not type(array):
            raise AssertionError(f"{given.dtype}: it ran on {got.device}, and gave a {type(got.clean)}")
        for name in ("clean", "error"):
            np.testing.assert_allclose(get(getattr(got, name)), getattr(want, name), atol=1e-4 * np.abs(given).max())
    separator = clrr.Separator(rank=3, device="cpu").fit(put(x))
    np.testing.assert_array_equal(get(separator.separate(put(x)).mask), separator.separate(x).mask)


def own_arrays(context: Context) -> None:
    from clrr._places import Card, on_host

    check_arrays(Card(0, None).give, on_host)


def pytorch() -> Any:
    torch = data.library("torch")
    if not (torch and torch.cuda.is_available()):
        raise Skipped("there is no PyTorch that can use the card")
    return torch


def pytorch_arrays(context: Context) -> None:
    """The tensor that clrr is given is written on another stream, behind a long product."""
    torch = pytorch()

    def put_late(x: data.Array) -> Any:
        source, busy = torch.from_numpy(x).cuda(), torch.ones(8192, 8192, device="cuda")
        tensor = torch.zeros_like(source)
        busy @ busy @ busy
        return tensor.copy_(source)

    with torch.cuda.stream(torch.cuda.Stream()):
        check_arrays(put_late, lambda tensor: tensor.cpu().numpy())


def cupy_arrays(context: Context) -> None:
    """As for PyTorch, but with the axes in Fortran's order."""
    cupy = data.library("cupy")
    if not (cupy and cupy.cuda.is_available()):
        raise Skipped("there is no CuPy that can use the card")

    def put_late(x: data.Array) -> Any:
        source, busy = cupy.asarray(x), cupy.ones((8192, 8192), cupy.float32)
        array = cupy.zeros_like(source, order="F")
        busy @ busy @ busy
        array[...] = source
        return array

    with cupy.cuda.Stream(non_blocking=True):
        check_arrays(put_late, cupy.asnumpy)


def huge_array(context: Context) -> None:
    """Its entries pass 2³¹. They are copies of a few samples, whose weights fall as 1/n, so the optimum is that of the few."""
    import clrr

    torch, few, d, copies = pytorch(), 20_000, 784, 150
    if torch.cuda.mem_get_info()[0] < 7 * 4 * few * copies * d:
        raise Skipped("the card is too small")
    x, labels = data.samples(few, d)
    for norm in ("l21", "l1"):
        want = clrr.solve(x, labels, device="cpu", **data.weights(few, d, norm))
        got = clrr.solve(data.on_card(x).repeat(copies, 1), np.tile(labels, copies), **data.weights(few * copies, d, norm))
        np.testing.assert_allclose(got.objective, want.objective, rtol=2e-3)
        errors = torch.as_tensor(got.error)
        np.testing.assert_allclose(errors[-few:].cpu(), errors[:few].cpu(), atol=1e-5)
        del got, errors


def full_card(context: Context) -> None:
    """A card that another library has filled must refuse a job in words, leave it to the CPU under auto, and work again afterwards."""
    import clrr

    torch = pytorch()
    x, _ = data.samples(200_000, 784)
    solve = partial(clrr.solve, x, lam=8 / len(x), norm="l1", precision="f32")
    clrr.solve(x[:100], device="cuda")
    ballast = torch.empty(torch.cuda.mem_get_info()[0] - (400 << 20), dtype=torch.uint8, device="cuda")
    with np.testing.assert_raises(MemoryError):
        solve(device="cuda")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        on_cpu = solve()
    del ballast
    torch.cuda.empty_cache()
    on_card = solve()
    np.testing.assert_equal((on_cpu.device, on_card.device), ("cpu", "cuda:0"))
    np.testing.assert_allclose(on_card.objective, on_cpu.objective, rtol=1e-4)
    if not any("memory" in str(warning.message) for warning in caught):
        raise AssertionError(f"the warnings were {caught}")


STEPS = [
    Step("self-check", 6, self_check),
    Step("tests", 5, tests),
    Step("arrays", 1, own_arrays),
    Step("pytorch", 2, pytorch_arrays),
    Step("cupy", 2, cupy_arrays),
    Step("huge", 3, huge_array),
    Step("full", 2, full_card),
    Step("memcheck", 3, partial(sanitizer, "memcheck")),
    Step("racecheck", 3, partial(sanitizer, "racecheck")),
]
