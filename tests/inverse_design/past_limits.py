"""Studies past each limit of size, with the key that is to blame."""

from tests.samples import ARRAY, SINUSOID, STRIPS, WINDOW, band, between, changed, example, minimize

GOAL = minimize("min_feature")
GROOVE = {"center": 0, "width": 0.1, "depth": 0.1}


def study(structure, objective=GOAL):
    return {"structure": structure, "objective": [objective]}


CASES = [
    ("structure.kappa", study(SINUSOID | {"kappa": 1e5})),
    ("structure.profile", study(changed(SINUSOID, profile__a=1e5))),
    ("structure.profile.cos", study(SINUSOID | {"profile": {"type": "fourier", "cos": [0.001] * 50_000}})),
    ("structure.kappa", study(WINDOW | {"kappa": 1e5})),
    ("structure.diaphragms", study(WINDOW | {"diaphragms": [[[0.1, 0.9]]] * 5_000, "gaps": [0.1] * 4_999})),
    ("structure.converter.diaphragms", example("converter_te1_te5", structure__converter__diaphragms=10**6)),
    ("structure.d1", study(ARRAY | {"d1": 1e4})),
    ("structure.kappa", study(STRIPS | {"kappa": 1e6})),
    ("structure.grooves", study({"type": "grooved_screen", "grooves": [GROOVE] * 5_000})),
    ("structure", study({"type": "python", "function": abs, "x": [between(0, 1)] * 5_000})),
    ("objective.0.over.kappa.points", study(WINDOW, GOAL | {"over": {"kappa": band(0.6, 0.9, 10**10)}})),
    (
        "objective.0.over",
        study(STRIPS, GOAL | {"over": {key: band(0.1, 0.9, 10**4) for key in ("kappa", "gap")}}),
    ),
    ("objective", {"structure": WINDOW, "objective": [GOAL] * 5_000}),
    ("search.budget", study(WINDOW) | {"search": {"budget": 10**12}}),
]
KEYS = [key for key, _ in CASES]
STUDIES = [each for _, each in CASES]
