"""Studies and commands that several test modules use."""

import os
import subprocess
import sys
import tomllib

import inverse_design
from forward.paths import steps_of, with_value
from inverse_design.study_file.source import open_source
from inverse_design.study_file.study import open_study

COMMAND = [sys.executable, "-m", "inverse_design"]
SINUSOID = {
    "type": "corrugated_mirror",
    "kappa": 0.866,
    "theta_deg": 35.264,
    "profile": {"type": "sinusoid", "a": 1.6},
}
WINDOW = {"type": "diaphragm_cascade", "diaphragms": [[[0.25, 0.75]]], "gaps": [], "kappa": 0.8}
# A cavity between two irises, which resonates near 10 GHz.
IRISES = {
    "type": "diaphragm_cascade",
    "width": "WR-90",
    "frequency": "10 GHz",
    "diaphragms": [[["7.68 mm", "15.18 mm"]]] * 2,
    "gaps": ["17.7 mm"],
}
STRIPS = {
    "type": "strip_grating",
    "kappa": 0.6,
    "slot_width": 0.5,
    "slab_thickness": 0.4,
    "eps": 2.54,
    "theta_deg": 0,
    "polarization": "s",
}
ARRAY = {
    "type": "waveguide_array",
    "a": 0.575,
    "b": 0.25,
    "d1": 1.1,
    "d2": 0.9,
    "h": 0.4,
    "theta_deg": 27.05,
    "polarization": "s",
}


def example(name, **changes):
    """A bundled study as a mapping. In a change's name, __ parts its path; None removes a key."""
    return changed(tomllib.loads(inverse_design.examples(name)), **changes)


def changed(keys, **changes):
    for name, value in changes.items():
        steps = steps_of(name.replace("__", "."))
        keys = with_value(keys, steps, value)
        if value is None:
            table = keys
            for step in steps[:-1]:
                table = table[step]
            del table[steps[-1]]
    return keys


def opened(study):
    return open_study(open_source(study))


def python_study(function, objectives, **keys):
    return {"structure": {"type": "python", "function": function, **keys}, "objective": objectives}


def minimize(metric, **keys):
    return {"type": "minimize", "metric": metric, **keys}


def between(low, high, **keys):
    return {"min": low, "max": high, **keys}


def band(low, high, points):
    return {"from": low, "to": high, "points": points}


def command(*words, **options):
    words = [*COMMAND, *map(os.fspath, words)]
    return subprocess.run(words, capture_output=True, text=True, timeout=300, check=False, **options)
