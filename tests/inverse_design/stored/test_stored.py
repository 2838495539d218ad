import json
import shutil
from pathlib import Path

import pytest

import inverse_design
from forward.paths import leaves
from inverse_design.folders.comparison_folder import ComparisonFolder
from inverse_design.folders.run_folder import RunFolder

STORED = Path(__file__).parent
RUNS = sorted(path.parent.relative_to(STORED) for path in STORED.glob("*/*/run.json"))


@pytest.fixture(params=RUNS, ids=str)
def folder(request):
    shutil.copytree(STORED / request.param.parent, ".", dirs_exist_ok=True)
    return RunFolder(request.param.name)


def test_a_run_opens_whole(folder):
    assert folder.result().to_dict().items() >= json.loads(folder.result_file.read_text()).items()
    assert "<svg" in inverse_design.report(folder.path).read_text()


def test_a_stored_point_still_means_its_structure(folder):
    design = folder.design(0)
    rebuilt = dict(leaves(folder.study().model.part(design.point).plain()))
    stored = dict(leaves(design.structure))
    assert {key: rebuilt[key] for key in stored} == pytest.approx(stored, abs=1e-12)


def test_a_run_goes_on(folder):
    before = folder.result()
    manifest = folder.manifest()
    study = f"{manifest['name']}.toml" if manifest["solver_hash"] else folder.study_file
    after = inverse_design.run(study, out=folder.path, budget=before.budget + 4, workers=1)
    assert after.evaluations > before.evaluations


@pytest.mark.parametrize("file", sorted(STORED.glob("*/*/comparison.json")), ids=lambda file: file.parts[-3])
def test_a_comparison_opens(file):
    shutil.copytree(file.parent, "comparison")
    assert len(ComparisonFolder("comparison").result().runs) == len(json.loads(file.read_text())["runs"])
    assert inverse_design.report("comparison").exists()


@pytest.mark.parametrize(
    ("name", "doubt"),
    [("unmarked_db", "mark its unit"), ("cst_blocks_headed", "3 blocks"), ("limit_in_db", "cannot be met")],
)
def test_a_run_of_implausible_input_opens_with_a_warning(name, doubt):
    shutil.copytree(STORED / "format_1" / "implausible" / name, "run")
    with pytest.warns(RuntimeWarning, match=f"Do not trust this run.*{doubt}"):
        assert doubt in inverse_design.report("run").read_text()
        assert inverse_design.export("run", "csv", "outline.csv").exists()
    with pytest.raises(inverse_design.InputError, match=doubt):
        inverse_design.run("run/study.json", out="again")
