"""Self-contained HTML pages, and the figures in them."""

import base64
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from bci.recording.text.files import write_atomically
from bci.version import __version__

# From the Okabe-Ito palette, which colour-blind readers can tell apart.
MOVE_COLOUR = "#D55E00"
REST_COLOUR = "#0072B2"
PLAIN_COLOUR = "#444444"
DIVERGING = "RdBu_r"

_STYLE: Any = {
    # A channel may be called $x$, and must stay text.
    "text.parse_math": False,
    "axes.formatter.use_mathtext": False,
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
}
PAGE_WIDTH_IN = 9.6


@contextmanager
def figure_style() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        yield


def new_figure(height_in: float, width_in: float = PAGE_WIDTH_IN) -> Figure:
    return Figure(figsize=(width_in, height_in), dpi=150, layout="constrained")


def embed(figure: Figure) -> str:
    """A data URL, so that the page needs no other file."""
    picture = io.BytesIO()
    figure.savefig(picture, format="png", metadata={"Software": None})
    return "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()


def percent(share: float | None) -> str:
    return "n/a" if share is None else f"{100 * share:.1f} %"


def number(value: float | None, unit: str = "", digits: int = 2) -> str:
    return "n/a" if value is None else f"{value:.{digits}f} {unit}".strip()


def write_page(path: Path, template: str, **values: object) -> None:
    pages = Environment(
        loader=PackageLoader("bci.reports"), autoescape=True, undefined=StrictUndefined
    )
    pages.filters |= {"percent": percent, "number": number}
    write_atomically(path, pages.get_template(template).render(version=__version__, **values))
