"""What every step has: the kit's programs, and a place for its results."""

import json
import statistics
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

KIT = Path(__file__).resolve().parent.parent
COMMAND, TESTS = KIT / "clrr-cuda", KIT / "gpu.test"
T = TypeVar("T")


class Skipped(Exception):
    """This machine lacks something that the step needs."""


@dataclass(frozen=True)
class Context:
    out: Path
    is_small: bool

    def size(self, full: T, small: T) -> T:
        return small if self.is_small else full

    def record(self, table: str, **cells: Any) -> None:
        """Adds a row to the results at once, so that it outlives a step that is ended."""
        with open(self.out / "results.jsonl", "a") as results:
            print(json.dumps({"table": table, **cells}), file=results)

    def rows(self, table: str) -> list[dict[str, Any]]:
        path = self.out / "results.jsonl"
        records = map(json.loads, path.read_text().splitlines() if path.exists() else [])
        return [record for record in records if record.pop("table") == table]


@dataclass(frozen=True)
class Step:
    name: str
    weight: float
    """Its claim on its part's time, beside the later steps'. What it leaves goes to those."""
    run: Callable[[Context], None]


def call(*command: object, **options: Any) -> None:
    """Runs a program, whose output goes to the log."""
    print("$", *command)
    subprocess.run(list(map(str, command)), check=True, **options)


def clrr_command(line: str, **options: Any) -> tuple[float, dict[str, Any]]:
    """Returns the seconds of the whole process, and its JSON."""
    print("$ clrr-cuda", line)
    began = time.perf_counter()
    output = subprocess.run([COMMAND, *line.split(), "--json"], check=True, stdout=subprocess.PIPE, **options).stdout
    return time.perf_counter() - began, json.loads(output)


def median_time(job: Callable[[], T]) -> tuple[float, T]:
    """The median of up to five runs after a first one. A job that takes over ten seconds is run only once."""
    times: list[float] = []
    while len(times) < 6 and sum(times) < 10:
        began = time.perf_counter()
        result = job()
        times.append(time.perf_counter() - began)
    return statistics.median(times[1:] or times), result
