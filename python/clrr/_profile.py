"""What the library knows of the columns."""

from typing import Any

from ._job import run
from ._samples import Samples


def profile(X: Any) -> dict[str, Any]:
    """Describes the columns of numbers as every job does, and as `clrr info` prints them. docs/profile.md explains the keys.

    Returns
    -------
    dict
        `columns` has each one's kind, range, centre, scale and sentinels, and `shared_unit` says whether they may share a unit.
        Images have a single entry for all their pixels, and a `shape`.
    """
    with run("profile", data=Samples(X, "profile").data(), options={"device": "cpu"}) as job:
        return job.values["profile"]
