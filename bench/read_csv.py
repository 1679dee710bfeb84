"""Times the reading of a 200 MB CSV beside pandas."""

import csv
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from common import clrr, header, row, timed


def time_csv(folder: Path) -> None:
    header("Written as", "File MB", "Matrix MB", "clrr seconds", "clrr peak MB", "pandas seconds", "pandas's time over clrr's")
    x, path = np.random.default_rng(0).normal(size=(500, 100)), folder / "large.csv"
    table = pd.DataFrame(x, [f"row {i}" for i in range(len(x))]).add_prefix("x")
    gaps = table.mask(abs(table) > 2)
    for form, text in {
        "`%.4f`": table.to_csv(index=False, float_format="%.4f"),
        "`%.18e`": table.to_csv(index=False, float_format="%.18e"),
        "pandas does, with gaps": gaps.to_csv(),
        "R does, with gaps and quoted names": gaps.to_csv(quoting=csv.QUOTE_NONNUMERIC).replace(',""', ",NA"),
    }.items():
        names, body = text.split("\n", 1)
        copies = 200 * 10**6 // len(body)
        path.write_text(names + "\n" + body * copies)
        script = "import sys, time, pandas; t = time.time(); pandas.read_csv(sys.argv[1]); print('{\"s\": %f}' % (time.time() - t))"
        turns = [(clrr("info", path), timed(sys.executable, "-c", script, path)) for _ in range(7)]  # a busy spell slows both
        ours, theirs = min((run for run, _ in turns), key=lambda run: run.seconds), min(run.result["s"] for _, run in turns)
        row(
            form,
            path.stat().st_size // 10**6,
            copies * x.nbytes // 10**6,
            f"{ours.seconds:.2f}",
            f"{ours.megabytes:.0f}",
            f"{theirs:.2f}",
            f"{theirs / ours.seconds:.2f}",
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        time_csv(Path(scratch))
