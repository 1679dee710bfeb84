#!/usr/bin/env python3
"""Checks and times clrr on this machine's NVIDIA card. Run it, and send back the folder of results.

It needs a driver, cuBLAS and cuSOLVER, and Python with scikit-learn. It also uses PyTorch, CuPy and compute-sanitizer if they are here.

  right    the self-check, the GPU tests, arrays on the card, and compute-sanitizer
  solver   the solver beside PyTorch and the CPU, from data that are on the card
  jobs     each job on the card, on the CPU, and under auto
  tune     the start, the thresholds, each kernel's bandwidth, and a profile
  report   all results so far, as tables in report.md
"""

import argparse
import os
import signal
import subprocess
import sys
import tempfile
import time
import traceback
import zipfile
from pathlib import Path

from kit_parts import jobs, report, right, solver, tune
from kit_parts.step import KIT, Context, Skipped, Step

PARTS = {"right": right.STEPS, "solver": solver.STEPS, "jobs": jobs.STEPS, "tune": tune.STEPS}
STEPS = {f"{part}/{step.name}": step for part, steps in PARTS.items() for step in steps}
SKIPPED = 77  # a step's exit status, as in Automake's tests


def environment(folder: Path) -> dict[str, str]:
    """Unpacks the wheel, and lets the command find the libraries that pip has installed for this Python."""
    with zipfile.ZipFile(next(KIT.glob("clrr-*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    sys.path.insert(0, str(folder / "site"))
    from clrr._library import nvidia_folders

    def joined(*paths: str | None) -> str:
        return os.pathsep.join(filter(None, paths))

    return {
        **{name: value for name, value in os.environ.items() if "TF32" not in name},  # by which some containers turn TF32 on
        "PYTHONPATH": joined(str(folder / "site"), os.environ.get("PYTHONPATH")),
        "LD_LIBRARY_PATH": joined(os.environ.get("LD_LIBRARY_PATH"), *(path for path in nvidia_folders() if "nvidia" in Path(path).parts)),
        "PYTHONUNBUFFERED": "1",
    }


def run_step(name: str, context: Context, variables: dict[str, str], seconds: float, folder: str) -> str:
    """Gives a step a process of its own, so that a crash or a hang costs only that step."""
    command = [sys.executable, str(KIT / "kit.py"), "--step", name, "--out", str(context.out), *["--small"] * context.is_small]
    with open(context.out / f"{name.partition('/')[0]}.log", "a") as log:
        print(f"== {name}", file=log, flush=True)
        child = subprocess.Popen(command, stdout=log, stderr=log, env=variables, cwd=folder, start_new_session=True)
        try:
            return {0: "passed", SKIPPED: "skipped"}.get(child.wait(seconds), "FAILED")
        except subprocess.TimeoutExpired:
            return "out of time"
        finally:
            if child.poll() is None:
                os.killpg(child.pid, signal.SIGKILL)
                child.wait()


def run_part(names: list[str], context: Context, variables: dict[str, str], seconds: float) -> bool:
    """Each step may take its share of the time that is left. Returns whether none failed."""
    deadline, outcomes = time.monotonic() + seconds, []
    for place, name in enumerate(names):
        began = time.monotonic()
        allowed = (deadline - began) * STEPS[name].weight / sum(STEPS[later].weight for later in names[place:])
        with tempfile.TemporaryDirectory() as folder:
            outcome = run_step(name, context, variables, allowed, folder)
        taken = round(time.monotonic() - began, 1)
        context.record("steps", step=name, outcome=outcome, seconds=taken)
        print(f"{name}: {outcome} ({taken} s)", flush=True)
        outcomes.append(outcome)
    return "FAILED" not in outcomes and not (names[0].startswith("right/") and "out of time" in outcomes)


def perform(step: Step, context: Context) -> int:
    try:
        step.run(context)
    except Skipped as reason:
        print("skipped:", reason)
        return SKIPPED
    except Exception:
        traceback.print_exc()
        return 1
    return 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"all by default; or single steps, among {', '.join(STEPS)}")
    parser.add_argument("--out", type=Path, default=Path("results"), help="the folder of results, which is added to (default: results)")
    parser.add_argument("--seconds", type=float, default=280, help="the most that a part may take (default: 280)")
    parser.add_argument("--small", action="store_true", help="tiny sizes, to try the kit itself")
    parser.add_argument("--step", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    context = Context(arguments.out.resolve(), arguments.small)
    if arguments.step:
        return perform(STEPS[arguments.step], context)
    wanted = arguments.parts or list(PARTS)
    if unknown := set(wanted) - {*PARTS, *STEPS, "report"}:
        parser.error(f"there is no part or step {min(unknown)}")

    signal.signal(signal.SIGTERM, lambda *_: sys.exit("terminated"))  # so that the step in progress is ended too
    context.out.mkdir(parents=True, exist_ok=True)
    has_passed = True
    with tempfile.TemporaryDirectory() as folder:
        variables = environment(Path(folder))
        for part in PARTS:
            if names := [name for name in STEPS if name.startswith(f"{part}/") and (part in wanted or name in wanted)]:
                report.record_machine(context, part, variables)
                has_passed &= run_part(names, context, variables, arguments.seconds)
                report.write(context)
    print(report.write(context))
    return 0 if has_passed else 1


if __name__ == "__main__":
    sys.exit(main())
