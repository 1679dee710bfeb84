"""Runs the examples of the guide in an empty folder, with this Python and the `clrr` on the PATH.

A block of `text` after an example holds lines that it must print, in that order. A line that ends in "…" is only the start of one.
"""

import argparse
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
GUIDE = ROOT / "docs/guide"
RUNNERS = {"sh": ["sh", "-euc"], "python": [sys.executable, "-W", "error", "-c"]}
NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?")

# Another processor rounds otherwise, and a search can then end on a neighbouring setting.
TOLERANCE = 0.15


@dataclass
class Example:
    page: Path
    language: str
    code: str
    expected: list[str]


def examples_of(page: Path) -> Iterator[Example]:
    blocks = re.findall(r"^```(\w+)\n(.*?)^```$", page.read_text(), re.MULTILINE | re.DOTALL)
    for (language, code), (following, text) in pairwise([*blocks, ("", "")]):
        if language in RUNNERS:
            yield Example(page, language, code, text.splitlines() if following == "text" else [])


def matches(expected: str, printed: str) -> bool:
    want, got = expected.split(), printed.split()
    if want[-1] == "…":
        want.pop()
        got = got[: len(want)]
    return len(want) == len(got) and all(map(is_same_word, want, got))


def is_same_word(want: str, got: str) -> bool:
    numbers = zip(map(float, NUMBER.findall(want)), map(float, NUMBER.findall(got)), strict=True)
    return NUMBER.sub("#", want) == NUMBER.sub("#", got) and all(abs(a - b) <= TOLERANCE * abs(a) for a, b in numbers)


def check(example: Example, folder: str) -> str | None:
    """Returns what is wrong, if anything is."""
    done = subprocess.run([*RUNNERS[example.language], example.code], cwd=folder, capture_output=True, text=True)
    if done.returncode != 0:
        return f"fails:\n{done.stderr}"
    printed = iter(done.stdout.splitlines())
    for line in filter(str.strip, example.expected):
        if not any(matches(line, other) for other in printed):
            return f"should print\n{line}\nbut prints\n{done.stdout}"
    return None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=RUNNERS)
    only = parser.parse_args().only
    examples = [example for page in sorted(GUIDE.glob("*.md")) for example in examples_of(page)]
    examples += [
        example for page in ("README.md", "docs/python.md") for example in examples_of(ROOT / page) if example.language == "python"
    ]
    examples = [example for example in examples if only in (None, example.language)]
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, GUIDE / "samples.py"], cwd=folder, check=True)
        faults = [f"{example.page}:\n{example.code}{fault}" for example in examples if (fault := check(example, folder))]
    if faults or not examples:
        sys.exit("\n\n".join(faults) or "no examples were found")
    print(f"{len(examples)} examples print what their pages say.")


if __name__ == "__main__":
    main()
