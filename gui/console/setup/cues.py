"""Choosing who gives the cues, and which markers are recorded."""

from collections.abc import Iterable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QDoubleSpinBox,
    QFormLayout,
    QListWidget,
    QListWidgetItem,
    QWidget,
)

from bci.decoding.adaptation import MOVE, REST
from bci.errors import InputError, listing
from bci.loop.outside_cues import TRIGGER, outside_cues
from bci.loop.prompted import cues_of
from bci.recording.documents import read_protocol
from bci.registry.entries import DISCOVERY, load_driver
from bci.workflows.setup import CueSource, Setup

from ..jobs import explain
from ..session import Session
from ..widgets.basic import button, column, field, label, menu, row, show_text

_SPEC = Qt.ItemDataRole.UserRole
_HINT = (
    "Type what the other program sends for each cue. Put semicolons between several labels. Its "
    "cues are used in screening, checks and feedback; mapping keeps those of bci."
)


def cues_in_words(setup: Setup) -> str:
    kind, _, name = (setup.cues.origin if setup.cues else "").partition(":")
    who = {"": "bci gives the cues.", TRIGGER: "The cues come on the trigger channel."}
    recorded = listing(each.partition(":")[2] for each in setup.markers)
    also = f" Markers are recorded from {recorded}." * bool(setup.markers)
    return who.get(kind, f"The cues come from the stream {name}.") + also


class CueDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent)
        self.setWindowTitle("Cues and markers")
        self.setMinimumWidth(560)
        self._session = session
        self._protocol = read_protocol(next(iter(session.paradigm.feedback.values())))
        self.origin = menu({"bci itself": None, "Codes on the trigger channel": TRIGGER}, 30)
        self.origin.currentIndexChanged.connect(self._enable)
        self.channel = field("Found by itself")
        self.labels = {
            phase: field(f"Such as {code}, or {phase}")
            for code, phase in enumerate(cues_of(self._protocol), 1)
        }
        self.length = QDoubleSpinBox(suffix=" s", maximum=3600, decimals=1)
        self.length.setSpecialValueText("Until the next cue")
        self.markers = QListWidget()
        self.markers.setMaximumHeight(110)
        self.look_again, self.status = button("Look again", self._look), label(role="hint")
        self.use = button("Use these", self._use, "main")
        self.use.setDefault(True)

        form = QFormLayout()
        form.addRow("Who gives the cues", row((self.origin, 1), self.look_again))
        form.addRow("Trigger channel", self.channel)
        for phase, edit in self.labels.items():
            form.addRow(label(f"Label of “{phase}”", wrap=False), edit)
        form.addRow("Cue length", self.length)
        form.addRow("Also record markers of", self.markers)
        buttons = row(None, button("Cancel", self.reject), self.use)
        self.setLayout(layout := column(form, label(_HINT, "hint"), self.status, buttons))
        layout.setContentsMargins(12, 12, 12, 12)
        self._load(session.setup)
        self._look()

    def _load(self, setup: Setup) -> None:
        cues = setup.cues or CueSource(origin="")
        kind, _, name = cues.origin.partition(":")
        self._offer([*setup.markers, *[cues.origin] * (kind not in ("", TRIGGER))])
        self.origin.setCurrentIndex(
            max(self.origin.findData(TRIGGER if kind == TRIGGER else cues.origin), 0)
        )
        self.channel.setText(name if kind == TRIGGER else "")
        given = [each.partition("=") for each in (*cues.move, *cues.rest)]
        for phase, edit in self.labels.items():
            edit.setText("; ".join(text for own, _, text in given if own == phase))
        self.length.setValue(cues.move_s or 0)
        self._enable()

    def _offer(self, streams: Iterable[str]) -> None:
        for spec in streams:
            if self.origin.findData(spec) < 0:
                self.origin.addItem(f"The marker stream {spec.partition(':')[2]}", spec)
                item = QListWidgetItem(spec.partition(":")[2], self.markers)
                item.setData(_SPEC, spec)
                wanted = spec in self._session.setup.markers
                item.setCheckState(Qt.CheckState.Checked if wanted else Qt.CheckState.Unchecked)

    def _look(self) -> None:
        def show(names: list[str]) -> None:
            self._offer(f"lsl:{name}" for name in names)
            none = "No marker stream is in sight. Start the cue program, then look again."
            found = f"Marker streams in sight: {len(names)}." if names else none
            if self.status.property("role") != "problem":
                self.status.setText(found)

        show_text(self.status, "Looking for marker streams…", "hint")
        search = load_driver(DISCOVERY, "lsl-markers")
        job = self._session.jobs.start("", lambda _: search(), show, "background")
        self.finished.connect(lambda: setattr(job, "cancelled", True))

    def _enable(self) -> None:
        self.channel.setEnabled(self.origin.currentData() == TRIGGER)
        for each in (*self.labels.values(), self.length):
            each.setEnabled(self.origin.currentData() is not None)

    def _cues(self) -> CueSource | None:
        if (origin := self.origin.currentData()) is None:
            return None
        if origin == TRIGGER and (channel := self.channel.text().strip()):
            origin += f":{channel}"
        named: dict[str, list[str]] = {MOVE: [], REST: []}
        for phase, edit in self.labels.items():
            texts = filter(None, map(str.strip, edit.text().split(";")))
            named[REST if phase == REST else MOVE] += [f"{phase}={text}" for text in texts]
        if origin.startswith(TRIGGER) and not named[MOVE]:
            raise InputError(
                "A trigger channel carries codes. Type the code of each cue, such as 1."
            )
        move, rest, move_s = tuple(named[MOVE]), tuple(named[REST]), self.length.value() or None
        outside_cues(self._protocol, origin, move, rest, move_s)
        return CueSource(origin=origin, move=move, rest=rest, move_s=move_s)

    def _use(self) -> None:
        try:
            cues = self._cues()
        except InputError as error:
            show_text(self.status, explain(error), "problem")
            return
        items = (self.markers.item(index) for index in range(self.markers.count()))
        ticked = [each.data(_SPEC) for each in items if each.checkState() == Qt.CheckState.Checked]
        # The stream that gives the cues is recorded anyway.
        markers = tuple(each for each in ticked if not cues or each != cues.origin)
        self._session.change(cues=cues, markers=markers)
        self.accept()
