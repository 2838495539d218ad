"""The figure of each kind of result. Each is saved if a path is given, and returned."""

from pathlib import Path

from forward.errors import InputError
from forward.outputs import Output
from inverse_design.figures.sheet import Panel, Sheet, lay_out, saved
from inverse_design.figures.tables import output_panels, sweep_panels
from inverse_design.results.sweep import Sweep


def plot_output(output: Output, path: Path | None) -> Sheet:
    return _plot(output_panels(output), path)


def plot_sweep(sweep: Sweep, path: Path | None) -> Sheet:
    return _plot(sweep_panels(sweep), path)


def _plot(panels: list[Panel], path: Path | None) -> Sheet:
    if not panels:
        raise InputError("", "there is nothing to draw in this result; read its table instead")
    return saved(lay_out(panels), path)
