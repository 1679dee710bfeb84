"""The tests use the installed package, and the `clrr` command on the PATH. `make test-python` sets up both."""

import json
import os
import subprocess
import sys
import textwrap

import numpy as np
import pytest

os.environ["SCIPY_ARRAY_API"] = "1"  # without which check_estimator skips a check; SciPy reads it when it is imported


@pytest.fixture
def command(tmp_path):
    """Runs the command in the test's folder, and returns its JSON."""

    def run(line):
        done = subprocess.run(["clrr", *line.split(), "--json"], cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return run


@pytest.fixture
def script(tmp_path):
    """Runs Python code in a process of its own, and returns what it printed."""

    def run(code, **environment):
        path = tmp_path / "script.py"
        path.write_text(textwrap.dedent(code))
        done = subprocess.run([sys.executable, path], env={**os.environ, **environment}, capture_output=True, text=True, timeout=120)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    return run


@pytest.fixture
def planes():
    """120 samples of 12 features, near three planes, and the plane of each."""
    random = np.random.default_rng(0)
    y = np.arange(120) % 3
    bases, centres = random.normal(size=(3, 2, 12)), 2 * random.normal(size=(3, 12))
    X = centres[y] + np.einsum("nk,nkd->nd", random.normal(size=(120, 2)), bases[y]) + 0.05 * random.normal(size=(120, 12))
    return X, y


@pytest.fixture
def shop():
    """A frame with a column of each kind. The price follows from the weight and the material."""
    import pandas

    random = np.random.default_rng(1)
    material = random.choice(["wood", "steel", "glass"], 150)
    weight = random.uniform(1, 10, 150)
    price = weight * 3 + np.select([material == "steel", material == "glass"], [40, 90], 0)
    columns = {"weight": weight, "material": pandas.Categorical(material), "boxes": np.ceil(weight / 2).astype(int), "price": price}
    return pandas.DataFrame(columns, index=[f"item {i}" for i in range(150)])
