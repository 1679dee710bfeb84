"""The public names keep working. With CLRR_RECORD=1 this adds new ones to the record, and it never removes any."""

import dataclasses
import inspect
import os
from pathlib import Path

import pytest
from sklearn.base import BaseEstimator

import clrr

RECORD = Path(__file__).with_name("api.txt")


def parameters(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
        position = "" if parameter.kind is parameter.KEYWORD_ONLY else f" at {place}"
        yield f"{name}({parameter.name}{default}){position}"


def members(name, kind, X, y):
    yield from parameters(name, kind)
    for owner in kind.__mro__:
        if owner.__module__.startswith("clrr"):
            methods = [method for method, value in vars(owner).items() if inspect.isfunction(value) and method[0] != "_"]
            for method in methods:
                if not method.startswith("set_"):  # which scikit-learn adds
                    yield from parameters(f"{name}.{method}", getattr(kind, method))
    fitted = kind().fit(X, y)
    yield from (f"{name}.{attribute}" for attribute in dir(fitted) if attribute.endswith("_") and attribute[0] != "_")


def public_lines(X, y):
    for name in clrr.__all__:
        yield name
        value = getattr(clrr, name)
        if inspect.isfunction(value):
            yield from parameters(name, value)
        elif issubclass(value, BaseEstimator):
            yield from members(name, value, X, y)
        elif dataclasses.is_dataclass(value):
            yield from (f"{name}.{field.name}" for field in dataclasses.fields(value))


@pytest.mark.filterwarnings("ignore::clrr.ClrrWarning")
def test_the_public_names_are_those_of_the_record(planes):
    present = set(public_lines(*planes))
    recorded = set(RECORD.read_text().splitlines())
    if os.environ.get("CLRR_RECORD"):
        recorded |= present
        RECORD.write_text("".join(f"{line}\n" for line in sorted(recorded)))
    assert sorted(recorded - present) == [], "these were released, and must stay"
    assert sorted(present - recorded) == [], "these are new; if they can be kept for good, run the test with CLRR_RECORD=1"
