"""Panels as elements of a page."""

import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from markupsafe import Markup

from inverse_design.figures.panels.drawing import Drawing
from inverse_design.figures.panels.graph import Graph
from inverse_design.figures.panels.sheet import PAGE_WIDTH, PANEL_WIDTH, Panel, Sheet, lay_out
from inverse_design.figures.panels.style import house_style

_NO_METADATA = dict.fromkeys(["Creator", "Date", "Format", "Type"])
# Text has its angle brackets escaped, so these patterns never reach into it.
_TAG = re.compile(r"<[^<>]+>")
_PRELUDE = re.compile(r'\A.*?<svg [^>]*viewBox="([^"]+)".*?</defs>', re.DOTALL)
_BETWEEN_TAGS = re.compile(r">\s*\n\s*<")
_SPARE_DIGITS = re.compile(r"(?<=\.\d\d)\d+")
_NUMBERED_GROUP = re.compile(r'<g id="[a-z.\d]+_\d+">')
_FONT_FAMILY = re.compile(r"font-family: [^;\"]*;? ?")


class SvgRenderer:
    """Draws the panels of one page, on one sheet for each kind of panel."""

    def __init__(self) -> None:
        self._sheets: dict[type, Sheet] = {}

    def render(self, panels: Iterable[Panel]) -> list[Markup]:
        """SVG that scales with the page and takes its font. A series with a handle has that as its class."""
        with house_style():
            return [_inline(self._sheet_of(panel, PANEL_WIDTH), panel.title) for panel in panels]

    def render_across(self, panels: Sequence[Panel]) -> list[Markup]:
        """As ``render``, but a lone panel is drawn at the page's width too. The style sheet picks one.

        One drawing cannot serve both: its text would be huge on a wide page, or tiny on a phone.
        """
        narrow = self.render(panels)
        if len(panels) != 1 or not isinstance(panels[0], Graph | Drawing):
            return narrow
        with house_style():
            wide = _inline(self._sheet_of(replace(panels[0], width=PAGE_WIDTH), PAGE_WIDTH), panels[0].title)
        return [Markup('<div class="wide">{}</div><div class="narrow">{}</div>').format(wide, narrow[0])]

    def _sheet_of(self, panel: Panel, width: float) -> Sheet:
        self._sheets[type(panel)] = lay_out([panel], used=self._sheets.get(type(panel)), width=width)
        return self._sheets[type(panel)]


def _inline(sheet: Sheet, title: str) -> Markup:
    document = io.StringIO()
    sheet.write(document, "svg", metadata=_NO_METADATA)
    prelude = _PRELUDE.match(document.getvalue())
    assert prelude is not None
    body = _TAG.sub(_shortened, _BETWEEN_TAGS.sub("><", document.getvalue()[prelude.end() :]))
    opening = Markup('<svg viewBox="{}" role="img" aria-label="{}">').format(prelude[1], title)
    return opening + Markup(body.strip())


def _shortened(tag: re.Match[str]) -> str:
    """A tag with no more than a page needs, and with no id that a second figure would repeat."""
    text = _NUMBERED_GROUP.sub("<g>", " ".join(tag[0].split())).replace("<g id=", "<g class=")
    return _SPARE_DIGITS.sub("", _FONT_FAMILY.sub("", text))
