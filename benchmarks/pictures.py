"""``python -m benchmarks.pictures`` draws the README's picture, and the example of each structure's page."""

import re
import tempfile
import tomllib
from pathlib import Path

import inverse_design
from forward.registry import STRUCTURES
from inverse_design.figures.panels.sheet import lay_out, saved
from inverse_design.figures.run_view import drawings_of
from inverse_design.study_file.models.built_in_part import BuiltInPart
from inverse_design.study_file.single_part import single_part
from inverse_design.study_file.source import open_source
from inverse_design.study_file.study import open_model

DOCS = Path(__file__).parent.parent / "docs"
IMAGES = DOCS / "images"


def draw_coupler() -> None:
    """What ``inverse-design run mirror_milled`` finds."""
    with tempfile.TemporaryDirectory() as folder:
        inverse_design.run("mirror_milled", out=folder).plot(path=IMAGES / "coupler.png")


def draw_structure(type_name: str) -> None:
    """The first example on its page of the manual."""
    page = (DOCS / "structures" / f"{type_name}.md").read_text(encoding="utf-8")
    example = re.findall(r"```toml\n(.*?)```", page, re.DOTALL)[0]
    part = single_part(open_model(open_source(tomllib.loads(example))), [], [])
    assert isinstance(part, BuiltInPart)
    saved(lay_out(drawings_of(part)), IMAGES / f"{type_name}.svg")


if __name__ == "__main__":
    draw_coupler()
    for name in STRUCTURES:
        draw_structure(name)
