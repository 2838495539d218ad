"""Every optimizer on a user's function, one after another in a process that must survive them all."""

import math
import subprocess
import sys
import threading
from pathlib import Path

import inverse_design
from studies.optimizers.registry import OPTIMIZERS
from tests.samples import between, minimize, python_study

BUDGET = 120


def solve(x, y, frequency=0.0):
    return {
        "radius": math.hypot(x, y),
        "product": x * y,
        "far": math.hypot(x - 1, y),
        "line": x + y * frequency,
    }


def solve_roughly(x, y, frequency=0.0):
    return solve(x + 0.05, 0.9 * y, frequency)


def studies(folder):
    data = folder / "data.csv"
    data.write_text("frequency,line\n0,0.5\n1,1.5\n2,2.5\n")
    objectives = {
        "target": [
            {"type": "match", "metric": "radius", "value": 1.5},
            {"type": "match", "metric": "product", "value": 0.5},
        ],
        "fit": [{"type": "fit", "metric": "line", "data": str(data)}],
        "pareto": [minimize("radius"), minimize("far")],
    }
    variables = {"variables": {"x": between(-2, 2), "y": between(-2, 2)}}
    return {
        name: python_study(solve, each, x="= x", y="= y") | variables for name, each in objectives.items()
    }


def run_all(folder):
    for optimizer, entry in OPTIMIZERS.items():
        for name, study in studies(folder).items():
            if name == "pareto" and not entry.several_goals:
                continue
            if entry.needs_coarse_model:
                study["coarse"] = {"type": "python", "function": solve_roughly, "x": "= x", "y": "= y"}
            budget = 24 if optimizer == "tpe" else BUDGET
            out = folder / optimizer / name
            run = inverse_design.run(study, out=out, optimizer=optimizer, budget=budget, workers=1)
            assert run.designs and not run.failures, (optimizer, name)
            if optimizer in ("auto", "least-squares") and name == "target":
                assert run.status == "met"
    assert not [thread for thread in threading.enumerate() if "_run" in thread.name]


def test_no_optimizer_crashes_the_process(tmp_path):
    """Descents pause side by side within MINPACK's callbacks, and are dropped there when the search ends."""
    command = [sys.executable, "-X", "faulthandler", "-m", __name__, str(tmp_path)]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr


if __name__ == "__main__":
    run_all(Path(sys.argv[1]))
