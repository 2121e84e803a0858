"""The list of a subject's models, each with a button that puts it back in use."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHeaderView, QPushButton, QWidget

from bci.decoding.history import model_id
from bci.errors import listing
from bci.recording.models.lineage import Member
from bci.workflows.days.standing import Standing
from bci.workflows.models import MADE
from bci.workflows.subjects import Run

from ..widgets.basic import button, column, fill, table

_HEADINGS = "Model", "Made", "How", "Parent", "From the runs", "Accuracy", ""
_RUNS, _STATE = _HEADINGS.index("From the runs"), len(_HEADINGS) - 1


class ModelList(QWidget):
    def __init__(self, go_back: Callable[[str], None]) -> None:
        """`go_back` is given a model's ID."""
        super().__init__()
        self._go_back = go_back
        self.buttons: dict[str, QPushButton] = {}
        self.table = table(*_HEADINGS)
        self.table.setSelectionMode(self.table.SelectionMode.NoSelection)
        self.table.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        header = self.table.horizontalHeader()
        header.setStretchLastSection(False)
        header.setSectionResizeMode(_RUNS, QHeaderView.ResizeMode.Stretch)
        self.setLayout(column((self.table, 1)))

    def show_models(self, standing: Standing | None) -> None:
        self.table.setRowCount(0)
        self.buttons = {}
        if standing is None:
            return
        in_use = model_id(standing.in_use.model) if standing.in_use else ""
        runs = {run.name: run for run in standing.runs}
        states = [_state(member, in_use, standing.simulated) for member in standing.models]
        pairs = list(zip(standing.models, states, strict=True))
        fill(self.table, [(*_cells(member, runs), state) for member, state in pairs])
        self.table.setColumnWidth(_STATE, 170)
        for index, (member, state) in enumerate(pairs):
            if member.id and not state:
                choose = button("Go back to this one", partial(self._go_back, member.id), "small")
                self.table.setCellWidget(index, _STATE, choose)
                self.buttons[member.id] = choose
        self.table.resizeRowsToContents()

    def resizeEvent(self, event: object) -> None:
        self.table.resizeRowsToContents()


def _cells(member: Member, runs: Mapping[str, Run]) -> tuple[str, ...]:
    made_at = member.made_at[:16].replace("T", " ")
    if member.id is None:
        return "", made_at, "", "", str(member.problem), ""
    accuracy = "" if member.accuracy is None else f"{member.accuracy:.0%}"
    inherited = bool(accuracy) and member.made_by in ("adaptation", "refit")
    own = [_run_in_words(runs.get(n), n) for n in member.runs if not n.startswith("recording-")]
    files = len(member.runs) - len(own)
    sources = listing(own + ["a file" if files == 1 else f"{files} files"] * bool(files), 3)
    return (
        member.id,
        made_at,
        MADE[member.made_by].capitalize() + " (simulated)" * bool(member.simulated),
        member.parent or "None",
        (sources if member.runs else "Not recorded")
        + (f". Excluded: {member.excluded}" if member.excluded else ""),
        accuracy + " (parent's)" * inherited,
    )


def _run_in_words(run: Run | None, name: str) -> str:
    if run and run.started_at:
        return f"{run.protocol} of {run.started_at:%m-%d %H:%M}"
    return name


def _state(member: Member, in_use: str, simulated: bool) -> str:
    """Empty if the model can be gone back to."""
    reasons = {
        "● In use": member.id == in_use,
        "Damaged": member.id is None,
        "Not usable": not member.usable,
        "Its run is excluded": bool(member.excluded),
        "Only for the simulator": bool(member.simulated) and not simulated,
    }
    return next((words for words, holds in reasons.items() if holds), "")
