"""The solver in float32, beside the same algorithm in PyTorch, and beside our CPU device."""

import importlib
from functools import partial
from typing import Any

from . import data
from .step import Context, Skipped, Step, median_time

# Each has its full size, and its small one.
SHAPES = {
    "tall": ((60_000, 784), (2000, 200)),
    "million": ((1_000_000, 784), (4000, 200)),
    "square": ((20_000, 20_000), (500, 500)),
    "wide": ((25_000, 30_000), (1500, 1600)),  # which is beyond cuSOLVER's eigensolver
}
NORMS = ("l21", "l1")
LOOP = ("threshold", "update", "project")  # the phases of an iteration


def pytorch(context: Context) -> tuple[Any, str]:
    """A small run falls back on PyTorch's CPU, so that the kit can be tried without a card."""
    torch = data.library("torch")
    if not torch or not (torch.cuda.is_available() or context.is_small):
        raise Skipped("there is no PyTorch that can use the card")
    torch.backends.cuda.matmul.allow_tf32 = False
    return torch, "cuda" if torch.cuda.is_available() else "cpu"


def ceilings(context: Context) -> None:
    """The rates of a large copy and of a large product, without TF32."""
    torch, device = pytorch(context)
    order = context.size(16384, 512)
    a, b, c = (torch.randn(order, order, device=device) for _ in range(3))
    copying, _ = median_time(lambda: [c.copy_(a) for _ in range(20)][-1][0, 0].item())
    multiplying, _ = median_time(lambda: torch.mm(a, b, out=c)[0, 0].item())
    context.record("ceilings", device=device, bytes_a_second=20 * 8 * order**2 / copying, flops=2 * order**3 / multiplying)


def ours(shape: str, device: str, context: Context) -> None:
    import clrr

    n, d = context.size(*SHAPES[shape])
    x, labels = data.samples(n, d, is_spiked=shape == "wide")
    given = x if device == "cpu" else data.on_card(x)
    for norm in NORMS:
        seconds, s = median_time(partial(clrr.solve, given, labels, device=device, precision="f32", **data.weights(n, d, norm)))
        found = {"iterations": s.iterations, "rank": s.rank, "objective": s.objective, "loop": sum(s.phases.get(name, 0) for name in LOOP)}
        context.record("solves", n=n, d=d, norm=norm, solver=f"clrr on {device}", seconds=seconds, phases=s.phases, **found)


def rival(shape: str, context: Context) -> None:
    torch, device = pytorch(context)
    factored_torch = importlib.import_module("kit_parts.factored_torch")  # which the kit's build copies from bench

    n, d = context.size(*SHAPES[shape])
    x, labels = (torch.from_numpy(array).to(device) for array in data.samples(n, d, is_spiked=shape == "wide"))
    for norm in NORMS:
        seconds, s = median_time(partial(factored_torch.solve, x, labels, **data.weights(n, d, norm)))
        found = {"iterations": s.iterations, "rank": s.left.shape[1], "objective": s.objective}
        context.record("solves", n=n, d=d, norm=norm, solver=f"PyTorch on {device}", seconds=seconds, **found)


STEPS = [
    Step("ceilings", 2, ceilings),
    Step("tall", 3, partial(ours, "tall", "cuda")),
    Step("tall-pytorch", 3, partial(rival, "tall")),
    Step("tall-cpu", 3, partial(ours, "tall", "cpu")),
    Step("million", 4, partial(ours, "million", "cuda")),
    Step("million-pytorch", 4, partial(rival, "million")),
    Step("million-cpu", 6, partial(ours, "million", "cpu")),
    Step("square", 3, partial(ours, "square", "cuda")),
    Step("square-pytorch", 3, partial(rival, "square")),
    Step("square-cpu", 4, partial(ours, "square", "cpu")),
    Step("wide", 4, partial(ours, "wide", "cuda")),
    Step("wide-pytorch", 4, partial(rival, "wide")),
    Step("wide-cpu", 6, partial(ours, "wide", "cpu")),
]
