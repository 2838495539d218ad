"""Parts as they are made, through the front door: their notes, warnings and fits."""

import pytest

import inverse_design

GROOVES = {
    "type": "grooved_screen",
    "wavelength": "8.22 mm",
    "waist": "15.26 mm",
    "resonator": {"length": "104.6 mm", "delta": 0.005},
    "grooves": [
        {"center": "-0.6 mm", "width": "1 mm", "depth": "4 mm"},
        {"center": "0.6 mm", "width": "1 mm", "depth": "3 mm", "eps": [2.05, 0.0006]},
    ],
}
ARRAY = {
    "type": "waveguide_array",
    "frequency": "35 GHz",
    "a": "4.9 mm",
    "b": "2.1 mm",
    "d1": "9.4 mm",
    "d2": "7.7 mm",
    "h": "3 mm",
    "theta_deg": 27,
    "polarization": "s",
}
STRIPS = {
    "type": "strip_grating",
    "frequency": "77 GHz",
    "period": "1.5 mm",
    "slot_width": "1.15 mm",
    "slab_thickness": "0.87 mm",
    "eps": 2.54,
    "theta_deg": 45,
    "phi_deg": 50,
    "polarization": "s",
}
REAL_KEYS = [
    (STRIPS, {"strip_thickness": "35 um"}),
    (GROOVES, {"conductivity": 1.5e7}),
    (ARRAY, {"corner_radius": "0.5 mm", "conductivity": "copper"}),
]


def ideal_notes(result):
    return [note for note in result.notes if "as it is made" in note]


@pytest.mark.parametrize(("ideal", "real"), REAL_KEYS)
def test_a_part_with_a_size_gets_one_note_that_names_the_keys_it_lacks(ideal, real):
    (note,) = ideal_notes(inverse_design.solve(ideal))
    assert all(key in note for key in real)
    assert not ideal_notes(inverse_design.solve(ideal | real))


def test_a_sweep_has_the_notes_of_a_solve():
    corners, metal = inverse_design.sweep(ARRAY, "corner_radius=0mm:1mm:2").to_dict()["notes"]
    assert "same cut-offs" in corners
    assert metal.endswith("add conductivity.")


@pytest.mark.parametrize(
    ("keys", "quoted"),
    [
        (ARRAY | {"corner_radius": "-1 mm"}, "-1 mm"),
        (STRIPS | {"strip_thickness": "-35 um"}, "-35 um"),
        (STRIPS | {"strip_thickness": -0.25}, "-0.25"),
        (GROOVES | {"conductivity": -2}, "-2 S/m"),
    ],
)
def test_a_refused_value_is_quoted_as_it_was_written(keys, quoted):
    with pytest.raises(inverse_design.InputError, match=f"; got {quoted}$"):
        inverse_design.solve(keys)


def test_a_part_without_a_size_gets_no_such_note():
    bare = {"type": "grooved_screen", "grooves": [{"center": 0, "width": 0.1, "depth": 0.2}]}
    assert inverse_design.solve(bare).notes == ()


def test_solve_and_sweep_warn_past_the_limits_of_a_model():
    with pytest.warns(RuntimeWarning, match="skin depth"):
        inverse_design.solve(GROOVES | {"conductivity": 58})
    with pytest.warns(RuntimeWarning, match="skin depth"):
        inverse_design.sweep(GROOVES | {"conductivity": 5.8e7}, "conductivity=58:5.8e7:3")


def test_thick_strips_have_their_own_default_accuracy(recwarn):
    thick = STRIPS | {"strip_thickness": "35 um"}
    assert 1e-6 < inverse_design.solve(thick).error_estimate < 1e-3
    assert inverse_design.solve(STRIPS | {"strip_thickness": 0}).error_estimate < 1e-6
    swept = inverse_design.sweep(STRIPS, "strip_thickness=0um:35um:2").table
    assert swept["power_p[0]"].tolist() == pytest.approx([0.9387, 0.8669], abs=1.3e-4)
    assert not recwarn


def test_the_estimate_of_a_solve_covers_the_field_under_strips(monkeypatch):
    monkeypatch.setattr("forward.strip_grating.field.WINDOWS", (20, 40))
    film = {"type": "strip_grating", "kappa": 0.6, "slot_width": 0.5, "slab_thickness": 0.02}
    film |= {"eps": 2.2, "theta_deg": 20, "polarization": "p"}
    with pytest.warns(RuntimeWarning, match="out of reach"):
        with_field = inverse_design.solve(film, output="field")
    assert with_field.error_estimate > 1e-4 > inverse_design.solve(film).error_estimate


def fitted_loss(folder, **metal):
    """Im ε of the sample, from the Q that the cell has in brass."""
    measured = inverse_design.sweep(GROOVES | {"conductivity": 1.5e7}, "grooves.0.depth=3.6mm:4.4mm:5").table
    rows = [
        f"{depth},{q}" for depth, q in zip(measured["grooves.0.depth"], measured["loaded_q"], strict=True)
    ]
    folder.mkdir()
    (folder / "q.csv").write_text("\n".join(["grooves.0.depth [mm],loaded_q", *rows]))
    sample = GROOVES["grooves"][1] | {"eps": [2.05, {"min": 0, "max": 0.01}]}
    study = {
        "structure": GROOVES | metal | {"grooves": [GROOVES["grooves"][0], sample]},
        "objective": [{"type": "fit", "metric": "loaded_q", "data": str(folder / "q.csv")}],
    }
    run = inverse_design.run(study, out=folder / "run", workers=1, budget=60)
    return run.designs[0].variables["grooves.1.eps.1"], ideal_notes(run)


def test_a_fit_tells_the_loss_of_a_sample_from_that_of_the_walls(tmp_path):
    assert fitted_loss(tmp_path / "brass", conductivity=1.5e7) == (pytest.approx(0.0006, rel=1e-3), [])
    too_high, (note,) = fitted_loss(tmp_path / "perfect")
    assert too_high > 3 * 0.0006
    assert "conductivity" in note
