"""The optimisation alone."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from sklearn.exceptions import ConvergenceWarning

from . import _answers
from ._base import Precision, seed_of, truth
from ._deferred import Deferred, HasDeferredFields
from ._job import Job, evaluate, run, warn
from ._places import Card, on_host
from ._samples import Samples
from ._views import View, numbers


@dataclass(frozen=True, eq=False)
class Solution(HasDeferredFields):
    """The result of `solve`. Its arrays have the names of those that `clrr solve` writes.

    `clean` and `error` are made when they are first read. If X was on a card, they and Z's factors are there too, as X's kind of array.
    """

    status: Literal["converged", "max_iter"]
    iterations: int
    objective: float
    lower_bound: float
    """It is proved to lie below the optimum. It is 0 if beta > 0, where the problem is not convex."""
    rank: int
    lam: float
    """λ, as it was given or picked."""
    device: str
    precision: Literal["f64", "f32"]

    clean: NDArray[np.floating[Any]] = field(repr=False)
    """Zᵀ·X, in the shape of X. Like `error`, it is float32 if both X and the arithmetic were."""
    error: NDArray[np.floating[Any]] = field(repr=False)
    """X less `clean`, and 0 where X has a missing value."""
    score: NDArray[np.float64] = field(repr=False)
    """The length of each sample's error."""
    z_left: NDArray[np.float64] = field(repr=False)
    z_right: NDArray[np.float64] = field(repr=False)
    """Z is `z_left @ z_right.T`. It has n×n entries, so it is never formed."""
    projection: NDArray[np.float64] | None = field(repr=False)
    """P, with a column for each class or target."""
    classes: NDArray[Any] | None = field(repr=False)
    """The classes of those columns."""
    dictionary: NDArray[np.float64] | None = field(repr=False)
    """A, if it was learnt. Or else, if X has missing values, the filled copy that took its place in XZ."""
    history: list[dict[str, float]] = field(repr=False)
    """The objective, the residuals and the rank after each iteration."""
    phases: dict[str, float] = field(repr=False, default_factory=dict)
    """The seconds of each part of the solver."""


def solve(
    X: Any,
    labels: Any = None,
    *,
    targets: Any = None,
    lam: float | None = None,
    alpha: float = 0.0,
    beta: float = 0.0,
    ridge: float = 0.0,
    norm: Literal["l21", "l1"] = "l21",
    affine: bool = True,
    laplacian: Any = None,
    neighbors: int = 5,
    dictionary: Any = None,
    learn_dictionary: bool = False,
    schedule: Literal["fast", "paper"] = "fast",
    tol: float | None = None,
    max_iter: int = 1000,
    device: str = "auto",
    precision: Precision = "auto",
    random_state: int | np.random.RandomState | None = 0,
) -> Solution:
    """Solves CLRR on the data exactly as given, without centring or scaling them. With samples as columns, the problem is::

        minimise   ‖Z‖* + λ‖E‖ + α tr(PᵀXLXᵀP) + β‖PᵀXZ − Y‖² + γ‖P‖²
        subject to X = XZ + E,  1ᵀZ = 1ᵀ

    Parameters
    ----------
    X : array
        A row for each sample. An array on a card, such as PyTorch's or CuPy's, is solved there.
        NaN marks a missing value. Its error costs nothing, and `clean` fills it.
    labels, targets : array or None
        Y is the targets if there are any, and otherwise the one-hot labels.
    lam : float or None
        λ, the price of errors. A larger one keeps more rank. By default about 90% of the variance is kept.
    alpha, beta, ridge : float
        α, β and γ. α does nothing unless β > 0.
    norm : {"l21", "l1"}
        That of E: "l21" if whole samples are off, and "l1" if single entries are.
    affine : bool
        Whether 1ᵀZ = 1ᵀ is required.
    laplacian : {"between", "within", "total", "identity", "knn"}, an n×n matrix, or None
        L. By default it is "between" with labels, and else "identity". `neighbors` is the k of "knn".
    dictionary : array or None
        A, with a row for each atom, to solve X = AZ + E. With `learn_dictionary`, A is improved in turns with Z.
    schedule : {"fast", "paper"}
        "paper" is the paper's Algorithm 1, in float64.
    tol : float or None
        The share by which the objective may exceed its optimum: 2e-3 by default. 0 runs all of `max_iter`.
    device : "auto", "cpu", "cuda" or "cuda:N"
        "auto" takes a card if there is one, and the job is long enough to repay starting it.
    precision : {"auto", "f64", "f32"}
        The type of the large matrices. "auto" takes float32 where that is faster and safe.
    random_state : int, RandomState or None
        The seed of every random choice.
    """
    samples = Samples(X, "solve")
    data = samples.data()
    classes = None
    if labels is not None:
        labels_data, classes = _answers.labels_data(labels)
        data.update(labels_data)
    if targets is not None:
        data.update(_answers.targets_data(targets)[0])
    is_named = laplacian is None or isinstance(laplacian, str)
    problem = {
        "lambda": lam,
        "alpha": alpha,
        "beta": beta,
        "ridge": ridge,
        "norm": norm,
        "no_affine": not truth("affine", affine),
        "laplacian": laplacian if is_named else None,
        "custom_laplacian": None if is_named else View.of(numbers(on_host(laplacian), "laplacian")),
        "neighbors": neighbors,
        "dictionary": None if dictionary is None else Samples(dictionary, "solve", samples.columns).data()["x"],
        "learn_dictionary": learn_dictionary,
    }
    options = {
        "device": device,
        "precision": precision,
        "schedule": schedule,
        "tol": tol,
        "max_iter": max_iter,
        "random_state": seed_of(random_state),
    }
    with run("solve", data=data, problem=problem, options=options) as job:
        solution = _solution(job, samples, classes)
    if beta == 0 and (alpha > 0 or labels is not None or targets is not None):
        warn("labels, targets and alpha do nothing while beta is 0; set beta to use them")
    if solution.status == "max_iter" and tol != 0:
        warn(f"the solver stopped at its limit of {solution.iterations} iterations; raise max_iter to go on", ConvergenceWarning)
    return solution


def _solution(job: Job, samples: Samples, classes: NDArray[Any] | None) -> Solution:
    summary = job.values["summary"]
    texts = job.values["classes"]
    return Solution(
        status=summary["status"],
        iterations=summary["iterations"],
        objective=float(summary["objective"]),
        lower_bound=float(summary["lower_bound"]),
        rank=summary["rank"],
        lam=float(summary["lambda"]),
        device=summary["device"],
        precision=summary["precision"],
        score=job.column("score"),
        projection=job.matrix("projection") if "projection" in job.sizes else None,
        classes=classes[_answers.places_among(classes, texts)] if classes is not None and texts else None,
        dictionary=job.matrix("dictionary") if "dictionary" in job.sizes else None,
        history=summary.get("history", []),
        phases={phase["name"]: float(phase["seconds"]) for phase in summary.get("phases", [])},
        **_large_results(job, samples, samples.result_type if summary["precision"] == "f32" else np.float64),
    )


def _large_results(job: Job, samples: Samples, dtype: type[np.floating[Any]]) -> dict[str, Any]:
    """What is deferred reads only copies of its own, since the user may change X or Z's factors before asking for it."""
    place, size, shape = samples.place, samples.numbers.shape, samples.shape
    factor_type = dtype if isinstance(place, Card) else np.float64
    z_left, z_right = (job.read(name, place.empty(job.sizes[name], factor_type)) for name in ("z_left", "z_right"))
    atoms = job.matrix("atoms")

    def expand(**base: Any) -> Any:
        return place.give(evaluate(place.empty(size, dtype), left=z_right, right=atoms, **base), shape)

    if "error" in job.sizes:  # the paper's schedule gives its iterate
        error = place.give(job.read("error", place.empty(size, dtype)), shape)
    else:
        error = Deferred(partial(expand, base=place.copy(samples.numbers)))
    return {
        "clean": Deferred(expand),
        "error": error,
        "z_left": place.give(z_left),
        "z_right": Deferred(lambda: place.give(place.copy(z_right))),
    }
