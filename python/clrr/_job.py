"""Runs jobs in the Go library. Package cmd/libclrr/internal/bridge has the other half of this exchange."""

import ctypes
import inspect
import itertools
import json
import warnings
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Real
from typing import Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ._library import is_alive, library
from ._views import View


class ClrrWarning(UserWarning):
    """Something about the data or the result that you should know, though the work was done."""


# Python runs a signal's handler only between our waits, so this is how long Ctrl-C can go unnoticed.
_PATIENCE_IN_MILLISECONDS = 50
_EXCEPTIONS = {"value": ValueError, "memory": MemoryError, "runtime": RuntimeError, "file": OSError}
_numbers = itertools.count(1)
Matrix = TypeVar("Matrix")


class Job:
    """A job that has ended well. The library keeps its results until it is closed, or is garbage."""

    def __init__(self, kind: str, **request: Any) -> None:
        self._library = library()
        self._number = next(_numbers)
        _refuse_zeros(request)
        memory: list[View] = []
        text = _encode({"job": kind, **request}, memory)
        # The finaliser holds the arrays, since the library may read them until then.
        self.close = weakref.finalize(self, _close, self._library, self._number, memory)
        try:
            reply = self._run(text, memory)
            if "error" in reply:
                raise _EXCEPTIONS[reply["kind"]](reply["error"])
        except BaseException:
            self.close()
            raise
        self.values: dict[str, Any] = reply["values"] or {}
        self.warnings: list[str] = reply["warnings"] or []
        self.sizes: dict[str, list[int]] = reply["matrices"]
        self._file_size: int = reply["file"]

    def _run(self, text: bytes, memory: list[View]) -> dict[str, Any]:
        addresses = (ctypes.c_void_p * len(memory))(*(view.address for view in memory))
        self._library.clrr_start(self._number, text, addresses, len(memory))
        size = 0
        while size == 0:
            size = self._library.clrr_wait(self._number, _PATIENCE_IN_MILLISECONDS)
        reply = ctypes.create_string_buffer(size)
        self._library.clrr_reply(self._number, reply)
        return json.loads(reply.raw)

    @property
    def is_alive(self) -> bool:
        return is_alive(self._library)

    def then(self) -> dict[str, int]:
        """The part of a request by which another job uses this one's results."""
        return {"from": self._number}

    def read(self, name: str, result: Matrix) -> Matrix:
        """Writes one of its matrices into an array of that size, and returns the array."""
        Job("read", into={name: View.of(result)}, **self.then()).close()
        return result

    def matrix(self, name: str, dtype: DTypeLike = np.float64) -> NDArray[Any]:
        return self.read(name, np.empty(self.sizes[name], dtype))

    def column(self, name: str) -> NDArray[np.float64]:
        return self.matrix(name).ravel()

    def file(self) -> bytes:
        content = np.empty((1, self._file_size), np.uint8)
        Job("read", file=View.of(content), **self.then()).close()
        return content.tobytes()


def _close(owner: ctypes.CDLL, number: int, memory: list[View]) -> None:
    if is_alive(owner):
        owner.clrr_close(number)
    memory.clear()


def _refuse_zeros(request: dict[str, Any]) -> None:
    """The library would take a 0 for its default."""
    for part in (request, request.get("options", {}), request.get("problem", {})):
        for name in ("rank", "n_clusters", "max_iter", "neighbors", "lambda", "false_alarms"):
            if isinstance(part.get(name), Real) and part[name] == 0:
                raise ValueError(f"{'lam' if name == 'lambda' else name} is 0; give a positive number, or leave it out")


def _encode(request: dict[str, Any], memory: list[View]) -> bytes:
    """Returns a request as JSON, and adds the arrays that it points to to the memory."""

    def plain(value: Any) -> Any:
        if isinstance(value, View):
            memory.append(value)
            return {"memory": len(memory) - 1, **value.layout}
        if isinstance(value, np.generic | np.ndarray):
            return value.tolist()
        raise TypeError(f"a parameter is {value!r}; it must be a number, a name, True, False or None")

    try:
        return json.dumps(request, default=plain, allow_nan=False).encode()
    except ValueError:
        raise ValueError("a parameter is NaN or infinite; give a finite number, or None") from None


@contextmanager
def run(kind: str, **request: Any) -> Iterator[Job]:
    """Runs a job, passes its warnings on, and closes it afterwards."""
    job = Job(kind, **request)
    try:
        for message in job.warnings:
            warn(message)
        yield job
    finally:
        job.close()


def evaluate(result: Matrix, **operands: Any) -> Matrix:
    """Writes `left @ right.T`, or `base` less that, or `base` alone, into the result, and returns it."""
    Job("evaluate", result=View.of(result), **{name: View.of(matrix) for name, matrix in operands.items()}).close()
    return result


def warn(message: str, category: type[Warning] = ClrrWarning) -> None:
    """Warns at the user's own line, however deep in the package this is called."""
    level = 1
    frame = inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] in ("clrr", "contextlib", "sklearn"):
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)


def devices() -> dict[str, str]:
    """Describes each device, by the name that `device=` takes. For one that cannot be used, it gives the cause and the remedy."""
    with run("devices") as job:
        return job.values["devices"]
