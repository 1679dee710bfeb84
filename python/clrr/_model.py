"""A model of the Go library."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ._job import Job, run
from ._views import View


class Model:
    """A model's file. It pickles as that, and is opened in whichever process uses it."""

    def __init__(self, content: bytes) -> None:
        self._content = content
        self._job: Job | None = None

    def __reduce__(self) -> tuple[type["Model"], tuple[bytes]]:
        return Model, (self._content,)

    def _opened(self) -> Job:
        job = self._job
        if job is None or not job.is_alive:
            job = Job("open", file=View.of(np.frombuffer(self._content, np.uint8).reshape(1, -1)))
            self._job = job
        return job

    @property
    def info(self) -> dict[str, Any]:
        return self._opened().values["info"]

    @contextmanager
    def run(self, kind: str, **request: Any) -> Iterator[Job]:
        opened = self._opened()  # held to the end, in case another thread replaces it
        with run(kind, **opened.then(), **request) as job:
            yield job

    def save(self, path: str | os.PathLike[str], metadata: dict[str, str], options: dict[str, Any]) -> None:
        name = os.fspath(path)
        name.encode()  # which refuses a name that JSON would carry as another
        with self.run("save", path=name, metadata=metadata, options=options):
            pass
