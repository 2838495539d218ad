"""A panel as an element of a page."""

import io
import re

from markupsafe import Markup

from inverse_design.figures.sheet import Panel, lay_out

_NO_METADATA = dict.fromkeys(["Creator", "Date", "Format", "Type"])
# Text has its angle brackets escaped, so these patterns never reach into it.
_TAG = re.compile(r"<[^<>]+>")
_PRELUDE = re.compile(r'\A.*?<svg [^>]*viewBox="([^"]+)".*?</defs>', re.DOTALL)
_BETWEEN_TAGS = re.compile(r">\s*\n\s*<")
_SPARE_DIGITS = re.compile(r"(?<=\.\d\d)\d+")
_NUMBERED_GROUP = re.compile(r'<g id="[a-z.\d]+_\d+">')
_FONT_FAMILY = re.compile(r"font-family: [^;\"]*;? ?")


def inline_svg(panel: Panel) -> Markup:
    """It scales with the page and takes the page's font. A series with a handle gets that as its class."""
    document = io.StringIO()
    lay_out([panel]).write(document, "svg", metadata=_NO_METADATA)
    prelude = _PRELUDE.match(document.getvalue())
    assert prelude is not None
    body = _TAG.sub(_shortened, _BETWEEN_TAGS.sub("><", document.getvalue()[prelude.end() :]))
    opening = Markup('<svg viewBox="{}" role="img" aria-label="{}">').format(prelude[1], panel.title)
    return opening + Markup(body.strip())


def _shortened(tag: re.Match[str]) -> str:
    """A tag with no more than a page needs, and with no id that a second figure would repeat."""
    text = _NUMBERED_GROUP.sub("<g>", " ".join(tag[0].split())).replace("<g id=", "<g class=")
    return _SPARE_DIGITS.sub("", _FONT_FAMILY.sub("", text))
