"""The far field, against the recomputed figures of Gribovsky and Yeliseyev's array."""

import functools
import json
import math

import numpy as np
import pytest

from tests.forward.waveguide_array.arrays import CASE_P, CASE_S, array


@functools.cache
def narrow_p_beam(h):
    return array(CASE_P, 2.3, h=h).output("far_field", 1e-3, None)


def finding(output, order, cut):
    return next(row for row in output.summary if (row["order"], row["cut"]) == (order, cut))


def lobes(row, key):
    return [lobe[key] for lobe in row["lobes"]]


def test_a_plane_wave_gives_each_orders_direction():
    output = array(CASE_P, h=1.38, theta_deg=35.8, phi_deg=80).output("far_field", 1e-4, None)
    assert [row["order"] for row in output.summary] == ["(-1, -1)", "(-1, 0)", "(0, -1)", "(0, 0)"]
    assert output.table["theta_deg"] == pytest.approx([75.62, 82.72, 33.00, 35.8], abs=0.006)
    assert output.table["phi_deg"] == pytest.approx([-146.47, 144.50, -79.25, 80], abs=0.006)
    assert output.table["power"] == pytest.approx([0.16108, 0.25503, 0.20140, 0.38250], abs=1e-4)


def test_the_specular_cut_has_three_lobes():
    output = narrow_p_beam(1.38)
    row = finding(output, "(0, 0)", "theta")
    assert lobes(row, "theta_deg") == pytest.approx([24.6, 33.8, 44.0], abs=0.05)
    # The outer lobes are cusps, and the known heights were read in steps of 0.02°, just off the tips.
    on_cut = (output.table["order"] == "(0, 0)") & (output.table["cut"] == "theta")
    steps = np.round(np.array(lobes(row, "theta_deg")) / 0.02)[:, None] + [-1, 0, 1]
    read = np.interp(0.02 * steps, output.table["theta_deg"][on_cut], output.table["intensity"][on_cut])
    assert read.max(axis=1) == pytest.approx([0.070, 0.061, 0.037], abs=5e-4)
    assert lobes(row, "intensity") == pytest.approx(read.max(axis=1), abs=1.5e-3)
    assert row["shift_deg"] == pytest.approx(24.6 - 33.8, abs=0.05)


def test_the_specular_beam_splits_across_the_plane_of_incidence():
    output = narrow_p_beam(0.46)
    row = finding(output, "(0, 0)", "cross")
    assert lobes(row, "offset_deg") == pytest.approx([-4.4, 4.4], abs=0.05)
    assert lobes(row, "intensity") == pytest.approx([0.53, 0.53], abs=0.005)
    on_cut = (output.table["order"] == "(0, 0)") & (output.table["cut"] == "cross")
    centre = np.interp(0, output.table["offset_deg"][on_cut], output.table["intensity"][on_cut])
    assert centre == pytest.approx(0.094, abs=1e-3)


@pytest.mark.parametrize(("h", "in_plane", "across"), [(0.46, 9.0, 6.6), (1.38, 9.4, 7.7)])
def test_the_returned_beam_narrows_across_the_plane_only(h, in_plane, across):
    rows = [finding(narrow_p_beam(h), "(0, -1)", cut) for cut in ("theta", "cross")]
    assert [row["half_power_width_deg"] for row in rows] == pytest.approx([in_plane, across], abs=0.05)
    assert rows[0]["theta_deg"] + rows[0]["shift_deg"] == pytest.approx(33.3, abs=0.06)


def test_a_mirror_keeps_an_elliptical_beams_widths_and_power():
    mirror = array(CASE_S, h=1.04, beam={"w1": 40.0, "w2": 8.0})
    output = mirror.output("far_field", 1e-3, None)
    for cut, w in (("cross", 40.0), ("theta", 8.0)):
        row = finding(output, "(0, 0)", cut)
        width = math.degrees(math.sqrt(8 * math.log(2)) / (2 * math.pi * w))
        assert row["half_power_width_deg"] == pytest.approx(width, rel=1e-3)
        assert (row["theta_deg"], row["phi_deg"], row["shift_deg"]) == pytest.approx((27.05, 0, 0), abs=0.01)

    on_map = (output.table["order"] == "(0, 0)") & (output.table["cut"] == "3d")
    grid = {name: column[on_map] for name, column in output.table.items()}
    cell = math.prod(np.diff(np.unique(grid[name])).mean() for name in ("cosine_along", "cosine_across"))
    power = (grid["intensity"] / np.cos(np.radians(grid["theta_deg"]))).sum() * cell
    assert power * 2 * math.pi * 40 * 8 == pytest.approx(row["power"], abs=2e-3)


def test_the_output_is_finite_and_its_maps_are_grids():
    output = narrow_p_beam(1.38)
    json.dumps(output.summary, allow_nan=False)
    assert all(np.isfinite(column).all() for column in output.table.values() if column.dtype.kind == "f")
    maps = [chart for chart in output.charts if chart.style == "map"]
    assert len(maps) == 6
    for chart in maps:
        rows = np.all([output.table[name] == value for name, value in chart.rows.items()], axis=0)
        assert (
            math.prod(len(np.unique(output.table[name][rows])) for name in (chart.x, chart.y)) == rows.sum()
        )
