"""The manual says what the code does.

Its examples are run in order, page by page. A block whose first line is a comment with a file's name is saved
as that file. A ``console`` block's commands must succeed, and a ``toml`` block must be a valid study.
"""

import re
import shlex
import tomllib
from pathlib import Path

import pytest
from typer.testing import CliRunner

import inverse_design
from forward.registry import STRUCTURES
from inverse_design.cli.app import app
from objectives.registry import OBJECTIVES
from studies.optimizers.registry import OPTIMIZERS
from tests.manual.tables import DOCS, ROOT, generated, with_table
from tests.samples import opened

PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
FILE_NAME = re.compile(r"# (\S+\.(?:toml|py))\n")


@pytest.fixture
def registries_restored():
    saved = [(registry, dict(registry)) for registry in (STRUCTURES, OBJECTIVES, OPTIMIZERS)]
    yield
    for registry, entries in saved:
        registry.clear()
        registry.update(entries)


def check_study(text):
    study = tomllib.loads(text)
    is_searched = "objective" in study or "constraint" in study
    assert opened(study).scorecard.demands if is_searched else inverse_design.solve(study).metrics


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_its_examples_run(page, tmp_path, monkeypatch, registries_restored):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for language, text in BLOCK.findall(page.read_text("utf-8")):
        if named := FILE_NAME.match(text):
            Path(named[1]).write_text(text, "utf-8")
        if language == "toml":
            check_study(text)
        elif language == "python":
            exec(text, namespace)
        elif language == "console":
            for line in text.splitlines():
                done = CliRunner().invoke(app, shlex.split(line)[2:], catch_exceptions=False)
                assert done.exit_code == 0, f"{line}\n{done.output}"


def test_its_tables_equal_the_code():
    for page, marker, text in generated():
        assert page.read_text("utf-8") == with_table(page, marker, text), "run python -m tests.manual.tables"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_its_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)$", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            ]


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT).as_posix()})" not in readme] == []


def test_the_files_that_it_sends_a_developer_to_exist():
    paths = re.findall(r"`((?:\w+/)+(?:\w+\.py)?)`", (DOCS / "extending.md").read_text("utf-8"))
    assert len(paths) > 20
    assert [
        path for path in paths if not any((ROOT / top / path).exists() for top in ("", "inverse_design"))
    ] == []
