"""Masks and levels in dB, against the figures that a run reported."""

import numpy as np
import pytest

import inverse_design
from inverse_design.figures.panels.sheet import lay_out
from inverse_design.figures.run_view import RunView
from tests.inverse_design.figures.looking import assert_legible
from tests.samples import IRISES, band, between, minimize, python_study

PASS_BAND = {"frequency": band("9.99 GHz", "10.01 GHz", 3)}
STOP_BAND = {"frequency": ["9500 MHz", "10600 MHz"]}


def graphs_of(study, **options):
    run = inverse_design.run(study, workers=1, **options)
    return run.designs[0].metrics, RunView(run).graphs(0)


def test_s11_and_s21_share_one_plot_with_their_mask():
    limit = {"metric": "s21", "max": "-10 dB", "over": STOP_BAND}
    study = {"structure": IRISES, "objective": minimize("dB(S11)", over=PASS_BAND), "constraint": limit}
    metrics, (graph,) = graphs_of(study)
    (s11, s21), (mask,) = graph.series, graph.masks
    assert (graph.x, graph.y, s21.label) == ("frequency [GHz]", "level [dB]", "s21")
    assert np.interp([9.99, 10.01], s11.x, s11.y).max() == pytest.approx(metrics["dB(S11)"], abs=1e-3)
    assert np.interp([9.5, 10.6], s21.x, s21.y).max() == pytest.approx(metrics["s21"], abs=1e-3)
    assert (mask.label, mask.value, mask.side, mask.look) == ("s21 ≤ -10 dB", -10, 1, 1)
    assert np.ravel(mask.stretches) == pytest.approx([9.5, 9.5, 10.6, 10.6])
    assert_legible(lay_out([graph]))


def test_powers_are_drawn_in_decibels_where_the_study_speaks_in_them():
    limit = {"metric": "reflected[1]", "max": "-3 dB", "over": PASS_BAND}
    _, graphs = graphs_of({"structure": IRISES, "constraint": limit})
    assert [graph.y for graph in graphs] == ["reflected[1] [dB]", "power [dB]", "power [dB]"]
    assert graphs[0].masks[0].stretches == (pytest.approx((9.99, 10.01)),)
    assert [mark.value for mark in graphs[2].levels] == [-3]


def test_a_bandwidth_is_drawn_where_it_was_reached():
    goal = {
        "type": "bandwidth",
        "metric": "s21",
        "min": "-10 dB",
        "over": {"frequency": band("9 GHz", "11 GHz", 61)},
    }
    metrics, (graph,) = graphs_of({"structure": IRISES, "objective": goal})
    (edges,) = graph.masks[0].stretches
    assert np.ptp(edges) / 10 == pytest.approx(metrics["bandwidth"])
    assert np.interp(edges, graph.series[0].x, graph.series[0].y) == pytest.approx(-10, abs=0.2)


def test_a_users_mask_is_drawn_from_the_logged_answers_alone():
    def solver(corner, f):
        s21 = 1 / (1 + 1j * f / corner)
        return {"s11": 1 - s21, "s21": s21}

    limits = [
        {"metric": "s11", "max": "-10 dB", "over": {"f": band(0.1, 0.5, 5)}},
        {"metric": "s21", "max": "-10 dB", "over": {"f": band(8, 8.4, 5)}},
    ]
    study = python_study(solver, [], corner=between(1, 4)) | {"constraint": limits}
    metrics, (graph,) = graphs_of(study, budget=40)
    s11, s21 = graph.series
    assert np.isnan(s21.y).sum() == 1  # between the bands
    assert (s11.y[4], s21.y[6]) == pytest.approx((metrics["s11"], metrics["s21"]), abs=1e-3)


def test_the_page_gives_formulas_their_values_and_a_lone_figure_its_width():
    structure = IRISES | {"gaps": ["= gap"]}
    study = {"variables": {"half": "8.85 mm", "gap": "= 2 * half"}, "metrics": {"delay": "group_delay"}}
    study |= {"structure": structure, "constraint": {"metric": "s21", "max": "-10 dB", "over": STOP_BAND}}
    page = inverse_design.report(inverse_design.run(study)).read_text("utf-8")
    answer = page[page.index('id="answer"') : page.index('id="part"')]
    assert "<dd>[17.7 mm (gap)]</dd>" in answer and "<dt>gap</dt><dd>17.7 mm</dd>" in answer
    assert "Mask met" in answer and answer.index("delay") < answer.index("Other metrics")
    assert '<div class="wide"><svg viewBox="0 0 648 ' in page[page.index('id="response"') :]
