import pickle
import random

import numpy as np
import pytest

from forward.errors import InputError
from inverse_design.reading.touchstone import read_touchstone

ROWS = "8.5 0.1 0.2 0.3 0.4 0.5 0.6 0.7 0.8\n9 -0.1 0 2.5 0 0 0.25 0 -0.5\n"
CLEAN = "! Bandpass, 23 °C\n# GHz S RI R 50\n" + ROWS
MATRICES = [[[0.1 + 0.2j, 0.5 + 0.6j], [0.3 + 0.4j, 0.7 + 0.8j]], [[-0.1, 0.25j], [2.5, -0.5j]]]
VERSION_2 = """[Version] 2.0
# GHz S RI R 50
[Number of Ports] 2
[Two-Port Data Order] 12_21
[Number of Frequencies] 2
[Reference] 50
75
[Begin Information]
made on a Monday
[End Information]
[Network Data]
8.5 0.1 0.2 0.5 0.6
    0.3 0.4 0.7 0.8
9 -0.1 0 0 0.25 2.5 0 0 -0.5
[Noise Data]
8.5 1 0.5 20 0.3
[End]
"""
FORMS = {
    "clean": CLEAN,
    "version 2": VERSION_2,
    "options in another order": "# ri R 50 GHZ\n" + ROWS,
    "remarks": CLEAN.replace("\n", " ! 1 2\n! Port Impedance 50\n\n"),
    "noise data": CLEAN + "8.5 1 0.5 20 0.3\n9 1 0.5 20 0.3\n",
    "noise data from the last frequency on": CLEAN + "9 1 0.5 20 0.3\n",
    "tabs": CLEAN.replace(" ", "\t"),
    "commas": CLEAN.replace(" ", ","),
    "decimal commas": CLEAN.replace(".", ","),
    "semicolons and decimal commas": CLEAN.replace(" ", ";").replace(".", ","),
    "typeset minus": CLEAN.replace("-", "−"),
    "old line ends": CLEAN.replace("\n", "\r"),
}


@pytest.fixture
def read(tmp_path):
    def read(text, name="part.s2p", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return read_touchstone(tmp_path / name)

    return read


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_network(read, form):
    network = read(FORMS[form])
    assert network.frequencies.tolist() == [8.5e9, 9e9]
    assert network.scattering.tolist() == MATRICES


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows(read, encoding):
    assert read(CLEAN.replace("\n", "\r\n"), "PART.S2P", encoding).by_name()["s21"].tolist() == [
        0.3 + 0.4j,
        2.5,
    ]


@pytest.mark.parametrize(
    ("text", "s11"),
    [
        ("#\n1 0.5 90", 0.5j),
        ("# DB\n1 -20 180", -0.1),
        ("# DB\n1 -inf 0", 0),
        ("# Z RI R 50\n1 3 0", 0.5),
        ("# Y RI R 50\n1 3 0", -0.5),
        ("[Version] 2.0\n# Z RI R 50\n[Number of Ports] 1\n[Reference] 25\n[Network Data]\n1 75 0", 0.5),
    ],
)
def test_formats_and_kinds_of_parameter(read, text, s11):
    assert read(text, "part.s1p").scattering.item() == pytest.approx(s11)


@pytest.mark.parametrize("half", ["Lower", "Upper"])
def test_half_a_matrix_is_mirrored(read, half):
    text = f"[Version] 2.0\n# RI\n[Number of Ports] 2\n[Matrix Format] {half}\n[Network Data]\n1 1 0 2 0 3 0"
    assert read(text, "part.ts").scattering.tolist() == [[[1, 2], [2, 3]]]


def test_many_ports_are_read_by_rows_and_named_apart(read):
    rows = "\n".join(" ".join(f"{row} {column}" for column in range(1, 12)) for row in range(1, 12))
    named = read(f"# RI\n1 {rows}", "part.s11p").by_name()
    assert [named[name].item() for name in ("s21", "s1_11", "s11_1")] == [2 + 1j, 1 + 11j, 11 + 1j]


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        (CLEAN[:-8], "a.s2p", "line 4.*cut short"),
        (VERSION_2.partition("9 -0.1")[0], "a.ts", "1 frequencies, of 2.*cut short"),
        ("# GHz S RI R 50\n", "a.s2p", "no frequencies"),
        (CLEAN.replace(" 0.4", ""), "a.s2p", "line 3.*a number is lost"),
        (CLEAN, "a.s1p", "line 3.*count of ports"),
        (CLEAN, "a.s3p", "line 3.*3-port"),
        (CLEAN, "a.ts", "counts its ports"),
        (CLEAN, "a.s1000p", "limit of 99"),
        (CLEAN + CLEAN, "a.s2p", "line 7: the frequency falls"),
        (CLEAN.replace("2.5", "nan"), "a.s2p", "line 4.*not finite"),
        (CLEAN.replace("2.5", "high"), "a.s2p", "line 4.*not a row of numbers"),
        (CLEAN.replace("RI", "XY"), "a.s2p", "line 2: 'xy'"),
        (ROWS, "a.s2p", "no option line"),
        (VERSION_2.replace("[Network", "[Mixed-Mode Order] D1,2 C1,2\n[Network"), "a.ts", "mixed-mode"),
    ],
)
def test_a_fault_is_named(read, text, name, message):
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        read(text, name)


def test_a_pickle_is_not_loaded(tmp_path):
    class Marks:
        def __reduce__(self):
            return (tmp_path / "ran").touch, ()

    (tmp_path / "part.s2p").write_bytes(pickle.dumps(Marks(), protocol=0))
    with pytest.raises(InputError):
        read_touchstone(tmp_path / "part.s2p")
    assert not (tmp_path / "ran").exists()


def test_a_damaged_file_gives_finite_values_or_our_error(read):
    generator = random.Random(0)
    for _ in range(600):
        characters = list(generator.choice([CLEAN, VERSION_2, VERSION_2.replace(" S ", " Z ")]))
        for _ in range(generator.randint(1, 4)):
            characters[generator.randrange(len(characters))] = generator.choice('",;\n !#[]e.-10hy')
        try:
            network = read("".join(characters))
        except InputError:
            continue
        assert np.isfinite(network.scattering).all()
