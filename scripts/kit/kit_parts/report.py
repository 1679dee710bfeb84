"""The results as tables, with the machine and the commit that gave them."""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from typing import Any

from .step import COMMAND, KIT, Context

Row = dict[str, Any]


def record_machine(context: Context, part: str, variables: dict[str, str]) -> None:
    def output(*command: Any) -> str:
        return subprocess.run(command, stdout=subprocess.PIPE, text=True, env=variables).stdout.strip()

    found = json.loads(output(COMMAND, "devices", "--json"))
    if not any(device["name"] == "cuda:0" and "error" not in device for device in found["devices"]):
        sys.exit(f"no card can be used: {found.get('cuda_error') or found['devices'][1]['error']}")
    has_smi = shutil.which("nvidia-smi")
    context.record(
        "runs",
        part=part,
        commit=(KIT / "COMMIT").read_text().strip(),
        command=" ".join(["kit.py", *sys.argv[1:]]),
        hardware="; ".join(device.get("hardware", "") for device in found["devices"][:2]),
        driver=output("nvidia-smi", "--query-gpu=driver_version", "--format=csv,noheader").partition("\n")[0] if has_smi else None,
        cores=len(os.sched_getaffinity(0)),
    )


def table(title: str, rows: list[Row]) -> Iterator[str]:
    def cell(value: Any) -> str:
        return "" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)

    if rows:
        names = list(dict.fromkeys(name for row in rows for name in row))
        yield f"\n## {title}\n\n| {' | '.join(name.replace('_', ' ') for name in names)} |\n|{'---|' * len(names)}"
        yield from (f"| {' | '.join(cell(row.get(name)) for name in names)} |" for row in rows)


def solves(context: Context) -> list[Row]:
    """The roofline of an iteration is three passes over n·d float32s, or three products at the rank, whichever takes longer."""
    latest = {(row["n"], row["d"], row["norm"], row["solver"]): row for row in context.rows("solves")}
    ceilings = [row for row in context.rows("ceilings") if row["device"] == "cuda"]
    for (n, d, norm, solver), row in latest.items():
        ours, loop = latest.get((n, d, norm, "clrr on cuda")), row.pop("loop", None)
        row["phases"] = ", ".join(f"{name} {seconds:.3f}" for name, seconds in row.get("phases", {}).items())
        row["time_over_the_card's"] = ours and round(row["seconds"] / ours["seconds"], 2)
        row["objective_over_the_card's"] = ours and f"{row['objective'] / ours['objective'] - 1:+.1e}"
        is_rotated = norm == "l21" and min(n, d) >= 1500  # into a partial space, so that the loop never reads the data
        if solver == "clrr on cuda" and ceilings and not is_rotated:
            floor = max(12 * n * d / ceilings[-1]["bytes_a_second"], 6 * n * d * row["rank"] / ceilings[-1]["flops"])
            row["loop's_share_of_its_roofline"] = round(floor * row["iterations"] / loop, 2)
    return [latest[key] for key in sorted(latest)]


def jobs(context: Context) -> list[Row]:
    latest = {(row["job"], row["d"], row["n"]): row for row in context.rows("jobs")}
    return [
        {**row, "cpu_over_cuda": round(row["cpu"] / row["cuda"], 2), "auto_over_cpu": round(row["auto"] / row["cpu"], 2)}
        for _, row in sorted(latest.items())
    ]


def write(context: Context) -> str:
    runs = context.rows("runs")
    lines = ["# clrr on a card"]
    if any("SIMULATED" in run["hardware"] for run in runs):
        lines.append("\n**This ran on the simulator. None of its times is a GPU's.**")
    for title, rows in {
        "Runs": runs,
        "Steps; the logs say why one failed or was skipped": context.rows("steps"),
        "Ceilings": context.rows("ceilings"),
        "The solver": solves(context),
        "Jobs, in seconds": jobs(context),
        "A process with no work, in seconds": context.rows("start"),
        "Thresholds and kernels": context.rows("benchmarks"),
    }.items():
        lines += table(title, rows)
    text = "\n".join(lines) + "\n"
    (context.out / "report.md").write_text(text)
    return text
