"""The page of an offline study, and the parts that it is made of."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bci.arrays import Floats
from bci.reports.contacts import draw_contacts
from bci.reports.page import DIVERGING, embed, new_figure, write_page
from bci.studies.analysis.dataset import Dataset
from bci.studies.analysis.outcome import Outcome

# From the Okabe-Ito palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#777777")
SEQUENTIAL = "viridis"


class Picture(NamedTuple):
    url: str
    caption: str


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    caption: str = ""


class Section(NamedTuple):
    title: str
    parts: Sequence[Picture | Table | str]


def picture(figure: Figure, caption: str) -> Picture:
    return Picture(embed(figure), caption)


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def p_text(p_value: float) -> str:
    return f"{p_value:.2g}"


def titled(title: str, condition: str, dataset: Dataset) -> str:
    return f"{title}: {condition}" if len(dataset.conditions) > 1 else title


def contact_panels(
    dataset: Dataset,
    panels: Mapping[str, Floats],
    label: str,
    limits: tuple[float, float] | None = None,
    ringed: Mapping[str, Sequence[str]] | None = None,
) -> Figure:
    """Each panel has a value for every good contact. Without `limits`, they diverge about 0."""
    across = min(len(panels), 3 if len(panels) in (5, 6, 9) else 4)
    down = -(-len(panels) // across)
    figure = new_figure(min(8.2 / across, 3.6) * down + 0.7)
    figure.set_layout_engine("compressed")
    grid = figure.subplots(down, across, squeeze=False).ravel()
    most = max(float(np.abs(np.nan_to_num(each)).max()) for each in panels.values()) or 1.0
    for axes, (title, values) in zip(grid, panels.items(), strict=False):
        discs = draw_contacts(
            axes,
            dataset.layout,
            dict(zip(dataset.good, values.tolist(), strict=True)),
            limits or (-most, most),
            (ringed or {}).get(title, ()),
            SEQUENTIAL if limits else DIVERGING,
            small=across > 3,
        )
        axes.set_title(title, fontsize=10)
        axes.label_outer()
    for axes in grid[len(panels) :]:
        axes.set_visible(False)
    figure.colorbar(discs, ax=grid.tolist(), label=label, shrink=0.8 / down**0.5)
    return figure


def draw_confusion(
    axes: Axes, shares: Floats, classes: Sequence[str], marks: Sequence[str]
) -> None:
    """`shares` is (true, called). As in the papers, a column is what the patient did."""
    axes.imshow(shares.T, cmap="Blues", vmin=0, vmax=1)
    for (true, called), share in np.ndenumerate(shares):
        text = f"{100 * share:.0f} %" + (marks[true] if true == called else "")
        axes.text(true, called, text, ha="center", va="center", color="w" if share > 0.6 else "k")
    axes.set_xticks(range(len(classes)), classes)
    axes.set_yticks(range(len(classes)), classes)
    axes.set(xlabel="Done", ylabel="Decoded as")


def write_study_report(
    path: Path, title: str, outcome: Outcome[Any], sections: Sequence[Section]
) -> None:
    left_out = [each for own in outcome.by_condition.values() for each in own["left_out"]]
    write_page(
        path,
        "study.html",
        title=title,
        outcome=outcome,
        dataset=outcome.dataset,
        sections=sections,
        left_out=sorted(left_out, key=lambda each: (each["file"], each["time_s"])),
    )
