"""What all figures share: colours, and images that are the same bytes every time."""

import io
import warnings
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from fmslib.model.weights import TERMS
from fmslib.plots.fonts import choose_fonts

_SPARE = ("#6a3d9a", "#d55e00", "#b15928", "#b2df8a", "#e7298a", "#17becf", "#8c8c00", "#fdbf6f")


class _Colours(dict[str, str]):
    """Gives a name of the user's the next spare colour."""

    def __missing__(self, name: str) -> str:
        own = vars(self).setdefault("own", {})
        return own.setdefault(name, _SPARE[len(own) % len(_SPARE)])


# Mostly from seaborn's colour-blind palette: a method or objective has one colour everywhere.
COLOURS = _Colours(
    {
        "tr": "#0173b2",
        "fbs": "#0173b2",
        "mfbsr": "#de8f05",
        "mfbsr-free": "#7a4a1d",
        "maor": "#029e73",
        "rsr": "#949494",
        "anneal": "#cc78bc",
        "cpsat": "#56b4e9",
        **dict.fromkeys(("SPT", "FIFO", "EDD", "MWKR", "CR"), "#555555"),  # dispatching rules
        "match-up": "#a50f15",
        "rolling horizon": "#54278f",
        "cost": "#0173b2",
        "weighted": "#d55e00",
        "tardiness": "#ece133",
        "stability": "#fbafe4",
    }
)
_BY_TERM = ("#0173b2", "#de8f05", "#029e73", "#d55e00", "#cc78bc", "#949494", "#56b4e9")
TERM_COLOURS = _Colours(zip(TERMS, _BY_TERM, strict=True))
_UNDATED = {".png": {"Software": None}, ".pdf": {"CreationDate": None}, ".svg": {"Date": None}}


class Chart(Figure):
    """A figure that shows itself in Jupyter, and leaves pyplot's global state alone."""

    def draw(self, renderer: Any) -> None:
        with warnings.catch_warnings():
            if not choose_fonts(self):  # which has warned once, so spare a warning for each letter
                warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
            super().draw(renderer)

    def _repr_png_(self) -> bytes:
        return image(self, ".png", dpi=100)


def image(figure: Figure, ending: str, dpi: int = 130) -> bytes:
    """A figure as the file that this ending names, without the date or random names in it."""
    data = io.BytesIO()
    with mpl.rc_context({"svg.hashsalt": "fmslib", "pdf.fonttype": 42}):
        figure.savefig(data, format=ending[1:], dpi=dpi, metadata=_UNDATED[ending])
    return data.getvalue()
