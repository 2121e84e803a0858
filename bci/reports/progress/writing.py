"""Putting the page together."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure

from bci.errors import spans
from bci.registry.paradigms import DEFAULT_PARADIGM, find_paradigm
from bci.reports.page import PLAIN_COLOUR, embed, figure_style, write_page
from bci.reports.progress.days import MODEL_LETTERS
from bci.reports.progress.hand import draw_control, draw_timing
from bci.reports.progress.maps import BAND_TITLES, draw_maps
from bci.reports.progress.measures import MOST_MEASURES, draw_course
from bci.reports.progress.quality import draw_quality
from bci.studies.progress.contacts import Loss
from bci.studies.progress.history import History, Section

_ORIGIN_MARKS = {"simulated": "SIMULATED", "playback": "PLAYED BACK"}


class _Line(NamedTuple):
    reason: str
    times: int
    first: str
    since: str
    back: str | None


def write_progress_report(path: Path, history: History) -> None:
    with figure_style():
        figures = {section.origin: _figures(section) for section in history.sections}
    write_page(
        path,
        "progress.html",
        history=history,
        figures=figures,
        band_titles=BAND_TITLES,
        letters=MODEL_LETTERS,
        most_measures=MOST_MEASURES,
        by_contact=_by_contact,
        spans=spans,
        title_of=lambda name: find_paradigm(name).title,
    )


def _figures(section: Section) -> dict[str, list[str]]:
    trained = [day for day in section.days if day.feedback]
    figures: dict[str, list[Figure]] = {
        "control": [draw_control(trained, section.days)] if trained else [],
        "timing": [draw_timing(trained)] if trained else [],
        "courses": [
            draw_course(course, section.days)
            for course in section.paradigms
            if course.paradigm != DEFAULT_PARADIGM
        ],
        "quality": [draw_quality(section.days)],
        "maps": draw_maps(section.days),
    }
    # A figure may be copied out of the page, and away from its banner.
    if mark := _ORIGIN_MARKS.get(section.origin):
        for figure in (each for group in figures.values() for each in group):
            figure.suptitle(mark, x=0.005, ha="left", fontsize=8, color=PLAIN_COLOUR)
    return {key: [embed(figure) for figure in group] for key, group in figures.items()}


def _by_contact(losses: Sequence[Loss]) -> list[dict[str, object]]:
    """One line to a contact, or to all that went and came back together, as with a loose cable."""
    own: dict[str, list[Loss]] = {}
    for loss in losses:
        own.setdefault(loss.contact, []).append(loss)
    lines: dict[_Line, list[str]] = {}
    for name, each in own.items():
        line = _Line(each[-1].reason, len(each), each[0].since, each[-1].since, each[-1].back)
        lines.setdefault(line, []).append(name)
    still_lost_first = sorted(lines, key=lambda line: line.back is not None)
    return [line._asdict() | {"names": lines[line]} for line in still_lost_first]
