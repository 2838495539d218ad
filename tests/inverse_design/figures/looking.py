"""What a reader sees of a figure."""

import itertools

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

from inverse_design.figures.panels.style import house_style


def drawn_texts(sheet):
    """Each text that is really drawn, with its box in pixels."""
    canvas = FigureCanvasAgg(sheet)
    renderer = canvas.get_renderer()
    drawn = []
    draw_text = renderer.draw_text

    def record(*arguments, mtext=None, **options):
        if isinstance(mtext, Text):
            drawn.append((mtext.get_text(), mtext.get_window_extent(renderer)))
        return draw_text(*arguments, mtext=mtext, **options)

    renderer.draw_text = record
    with house_style():
        sheet.draw(renderer)
    return drawn


def assert_legible(sheet):
    texts = drawn_texts(sheet)
    assert texts
    for text, box in texts:
        assert sheet.bbox.padded(1).contains(*box.min) and sheet.bbox.padded(1).contains(*box.max), text
    for (first, one), (second, other) in itertools.combinations(texts, 2):
        assert not one.padded(-1).overlaps(other), f"{first} overlaps {second}"
