"""Small runs, and the text that their pages show."""

from html.parser import HTMLParser

import inverse_design

MARKUP = "</script><img src=x onerror=alert(1)> $x^$ & 'q\""
UNIT_RANGE = {"min": 0, "max": 1}


def mirror_front(folder):
    profile = {"type": "fourier", "cos": [0, {"min": 0.2, "max": 1.2}]}
    study = {
        "structure": {"type": "corrugated_mirror", "kappa": 0.866, "theta_deg": 35.264, "profile": profile},
        "objective": [
            {"type": "minimize", "metric": "depth"},
            {"type": "maximize", "metric": "efficiency_e[-1]"},
        ],
    }
    return inverse_design.run(study, out=folder, budget=6, optimizer="random", workers=1)


def black_box(folder, solver, objectives, budget=60, **options):
    structure = {"type": "python", "function": solver, "x": UNIT_RANGE, "y": UNIT_RANGE}
    study = {"structure": structure, "objective": objectives}
    return inverse_design.run(study, out=folder, budget=budget, workers=1, **options)


def marked_up_front(folder):
    """Markup stands in the folder's name, in a metric's and in an error message."""

    def solver(x, y):
        if x > 0.8:
            raise RuntimeError(MARKUP)
        return {MARKUP: x, "cost": 1 - x + y}

    goals = [{"type": "minimize", "metric": metric} for metric in (MARKUP, "cost")]
    return black_box(folder / "it's <b> $HOME", solver, goals, budget=30, optimizer="random")


class Reader(HTMLParser):
    """The text and the tags of some HTML."""

    def __init__(self, html):
        super().__init__()
        self.pieces, self.tags = [], []
        self.feed(html)
        self.text = " ".join(" ".join(self.pieces).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.pieces.append(data)

    def values(self, tag, attribute):
        return [attributes.get(attribute) for name, attributes in self.tags if name == tag]


def read_report(folder):
    return Reader(inverse_design.report(folder).read_text(encoding="utf-8"))
