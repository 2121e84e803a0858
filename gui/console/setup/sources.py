"""Choosing where the signal comes from."""

from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QFileDialog, QListWidget, QListWidgetItem, QWidget

from bci.workflows.monitor import visible_sources

from ..jobs import Job
from ..session import Session
from ..widgets.basic import button, column, field, label, menu, refill, row
from ..wording import UNITS
from .board import KIND, BoardDialog, board_names, board_title

_SPEC = Qt.ItemDataRole.UserRole


def source_title(source: str) -> str:
    kind, _, name = source.partition(":")
    return {
        "sim": "Simulated patient",
        "lsl": f"The stream {name}",
        "file": f"Playback of {Path(name).name}",
        KIND: board_title(name),
    }.get(kind, source)


class SourcePicker(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._streams: dict[str, str] = {}
        self._search: Job | None = None
        self.names = QListWidget()
        self.names.setWordWrap(True)
        self.names.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.names.itemSelectionChanged.connect(self._choose)
        self._found = label(role="hint")
        self.look_again = button("Look again", self.look)
        self.board = button("A BrainFlow board…", self._ask_for_board)
        self.sensor = menu()
        self.sensor.activated.connect(lambda: session.change(sensor=self.sensor.currentData()))
        units = {f"Unit: {shown}": unit for shown, unit in UNITS.items()}
        self.unit = menu({"Unit: as the source says": None, **units}, 16)
        self.unit.activated.connect(lambda: session.change(unit=self.unit.currentData()))
        self.rename = field("Table of names, if needed")
        self.rename.setToolTip(
            "Each row has a channel's name here, and the name that a model uses."
        )
        self.rename.textEdited.connect(lambda text: session.change(rename=text.strip() or None))
        self._corrections = QWidget()
        self._corrections.setLayout(
            row(self.unit, (self.rename, 1), button("…", self._browse_names, "small"))
        )
        buttons = row(self.look_again, self.board, button("Play a recording…", self._browse))
        self.setLayout(
            column((self.names, 1), buttons, self._found, self._corrections, self.sensor)
        )

    def tick(self) -> None:
        session, paradigm = self._session, self._session.paradigm
        takes_sensor = any(paradigm.load(task).sensor_count for task in paradigm.tasks.values())
        self.sensor.setVisible(takes_sensor and session.is_amplifier)
        self._corrections.setVisible(bool(session.setup.source) and not session.simulated)
        self.look_again.setEnabled(self._search not in session.jobs.active)

    def look(self) -> None:
        def show(streams: dict[str, str]) -> None:
            self._streams = streams
            self._found.setText(
                f"Amplifiers in sight: {len(streams)}."
                if streams
                else "No amplifier is in sight. Start its LSL program, then look again."
            )
            self.load()

        jobs = self._session.jobs
        if self._search not in jobs.active:
            self._found.setText("Looking for amplifiers…")
            self._search = jobs.start("", lambda _: visible_sources(), show, "background")

    def load(self) -> None:
        session, chosen = self._session, self._session.setup.source
        simulator = chosen if session.simulated else session.simulator
        sources = self._streams | {simulator: source_title(simulator)}
        if chosen and chosen not in sources:
            sources[chosen] = source_title(chosen) + " (not in sight)" * chosen.startswith("lsl:")
        with QSignalBlocker(self.names):
            self.names.clear()
            for spec, text in sources.items():
                item = QListWidgetItem(text, self.names)
                item.setData(_SPEC, spec)
                if spec == chosen:
                    self.names.setCurrentItem(item)
        self._show_corrections()
        sensor = session.setup.sensor
        streams = {
            f"Force or position: the stream {each.partition(':')[2]}": each
            for each in (*self._streams, *filter(None, [sensor]))
        }
        refill(self.sensor, {"Force or position: amplifier channels": None, **streams})
        self.sensor.setCurrentIndex(max(self.sensor.findData(sensor), 0))

    def _choose(self) -> None:
        for item in self.names.selectedItems():
            self._session.change(source=item.data(_SPEC))
        self._show_corrections()

    def _show_corrections(self) -> None:
        setup = self._session.setup
        self.unit.setCurrentIndex(max(self.unit.findData(setup.unit), 0))
        if self.rename.text().strip() != (setup.rename or ""):
            self.rename.setText(setup.rename or "")

    def _browse_names(self) -> None:
        if path := QFileDialog.getOpenFileName(self, "Choose a table of names")[0]:
            self._session.change(rename=path)
            self._show_corrections()

    def _browse(self) -> None:
        if path := QFileDialog.getOpenFileName(self, "Play a recording")[0]:
            self._use(f"file:{path}")

    def _ask_for_board(self) -> None:
        def ask() -> None:
            dialog = BoardDialog(self, board_names(), self._session.setup.source, self._use)
            dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            dialog.open()

        self._session.attempt(ask)

    def _use(self, source: str) -> None:
        self._session.change(source=source)
        self.load()
