"""Files in the layouts of network analysers, simulators and profilometers. Their numbers are computed.

Each fit is of a thin window in WR-90 whose slot is 10.4 mm. Each scan is of a sinusoid 0.5 mm deep.
"""

import re
import tomllib
from pathlib import Path

import pytest

import inverse_design
from inverse_design import InputError
from tests.samples import opened

FILES = Path(__file__).with_name("instrument_files")
REFUSED = {
    "cst_blocks": r"3 blocks.*line 1 \('slot=10.4'\), line 12 \('slot=12'\), line 23 \('slot=13.6'\)",
    "cst_blocks_headed": r"3 blocks.*line 2 .*line 13 .*line 24 ",
    "unmarked_db": r"holds -5.68943.*transmitted\[1\] \[dB\]",
    "unmarked_percent": r"holds 26.98.*transmitted\[1\] \[%\]",
}
SOUND = sorted(path for path in FILES.glob("*.toml") if path.stem not in REFUSED)
SCANS = [path.stem for path in SOUND if "measured" in path.read_text("utf-8")]
FITS = [path.stem for path in SOUND if path.stem not in SCANS]
SAVED = {
    "utf-16": lambda text, _: text.replace("\n", "\r\n").encode("utf-16"),
    "a byte-order mark": lambda text, _: text.encode("utf-8-sig"),
    "old line ends": lambda text, _: text.rstrip().replace("\n", "\r").encode("cp1252"),
    "tabs": lambda text, parting: re.sub(parting, "\t", text).encode(),
    "decimal commas": lambda text, parting: re.sub(parting, ";", text).replace(".", ",").encode(),
}


def test_no_case_is_lost():
    assert (len(FITS), len(SCANS), len(REFUSED)) == (15, 10, 4)


@pytest.mark.parametrize("case", FITS)
def test_a_fit_finds_the_slot(case, tmp_path):
    (design,) = inverse_design.run(FILES / f"{case}.toml", out=tmp_path, workers=1).designs
    assert design.variables["slot"] == pytest.approx(10.4, abs=1e-3)
    assert design.metrics["misfit"] < 1e-5


@pytest.mark.parametrize("case", SCANS)
def test_a_scan_gives_the_depth(case, tmp_path):
    run = inverse_design.run(FILES / f"{case}.toml", out=tmp_path, workers=1)
    assert run.status == "met"
    assert run.designs[0].metrics["depth"] == pytest.approx(0.5, abs=2e-3)
    dropped = {"dropouts_two": ["2"], "dropouts_three": ["3"], "dropouts_short_code": ["3"]}
    assert re.findall(r"dropped (\d+)", " ".join(run.notes)) == dropped.get(case, [])


@pytest.mark.parametrize("case", REFUSED)
def test_what_would_be_misread_is_refused(case):
    with pytest.raises(InputError, match=REFUSED[case]):
        opened(FILES / f"{case}.toml")


@pytest.mark.parametrize(
    "case", ["pna_db", "pna_real_imag", "hfss_traces", "cst_old", "cmm_xyz", "index_column"]
)
def test_the_error_for_spare_columns_shows_a_line_that_works(case, monkeypatch):
    monkeypatch.chdir(FILES)
    study = tomllib.loads((FILES / f"{case}.toml").read_text("utf-8"))
    table = study["structure"]["profile"] if case in SCANS else study["objective"][0]
    clean = figures_of(study)
    del table["columns"]
    with pytest.raises(InputError, match=r"the columns of .* are: 1 '") as refusal:
        opened(study)
    table |= tomllib.loads(refusal.value.problem.partition("as in ")[2])
    assert figures_of(study) == pytest.approx(clean, abs=1e-5)


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize(
    ("name", "parting"), [("touchstone_ma.s2p", " +"), ("plain_fit.csv", ","), ("plain_scan.csv", ",")]
)
def test_a_copy_that_is_saved_otherwise_gives_the_clean_result(name, parting, saved, tmp_path):
    (tmp_path / name).write_bytes(SAVED[saved]((FILES / name).read_text("utf-8"), parting))
    study = (FILES / name).with_suffix(".toml")
    (tmp_path / study.name).write_bytes(study.read_bytes())
    assert figures_of(tmp_path / study.name) == figures_of(study)


def figures_of(study):
    """The misfit of the true slot, or the scan's depth."""
    study = opened(study)
    return study.scorecard.judge(study.model.part([10.4][: len(study.model.box())]), 1e-6).figures
