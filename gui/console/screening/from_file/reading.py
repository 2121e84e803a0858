"""The controls for a file that does not say everything about itself."""

from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import QDoubleSpinBox, QFileDialog, QGridLayout, QLineEdit, QWidget

from ...widgets.basic import button, field, label, menu, row
from ...wording import UNITS


class ReadingOptions(QWidget):
    """The names of the controls are those that `wording.py` puts into messages."""

    def __init__(self, changed: Callable[[], None]) -> None:
        super().__init__()
        self._changed = changed
        self.duration, self.rate = _number(" s", 3600), _number(" Hz", 1e6)
        self.unit = menu({"As the file says": None, **UNITS})
        self.texts = {
            "start": field("Seconds, or H:MM:SS"),
            "stop": field("Seconds, or H:MM:SS"),
            "stream": field("If the file has several"),
            "events": field("In place of the file's own"),
            "rename": field("Channels' names, and new ones"),
        }
        for each in (self.duration, self.rate):
            each.valueChanged.connect(lambda _: changed())
        self.unit.activated.connect(lambda _: changed())
        for edit in self.texts.values():
            edit.editingFinished.connect(changed)
        controls = {
            "Cue length": row(self.duration),
            "Unit": row(self.unit),
            "From": row(self.texts["start"]),
            "To": row(self.texts["stop"]),
            "Rate": row(self.rate),
            "Stream": row(self.texts["stream"]),
            "Table of cues": row(self.texts["events"], self._browser(self.texts["events"])),
            "Table of names": row(self.texts["rename"], self._browser(self.texts["rename"])),
        }
        self.setLayout(grid := QGridLayout())
        grid.setContentsMargins(0, 0, 0, 0)
        for index, (name, control) in enumerate(controls.items()):
            down, across = divmod(index, 2)
            grid.addWidget(label(name, wrap=False), down, 2 * across)
            grid.addLayout(control, down, 2 * across + 1)
            grid.setColumnStretch(2 * across + 1, 1)

    def values(self) -> dict[str, Any]:
        """The keywords for `bci.read`."""
        given: dict[str, Any] = {name: edit.text().strip() for name, edit in self.texts.items()}
        given |= {"duration": self.duration.value(), "rate": self.rate.value()}
        given |= {"unit": self.unit.currentData()}
        return {name: value for name, value in given.items() if value}

    def clear(self) -> None:
        for edit in self.texts.values():
            edit.clear()
        self.unit.setCurrentIndex(0)
        self.duration.setValue(0)
        self.rate.setValue(0)

    def _browser(self, edit: QLineEdit) -> QWidget:
        def browse() -> None:
            if path := QFileDialog.getOpenFileName(self, "Choose a table")[0]:
                edit.setText(path)
                self._changed()

        return button("…", browse, "small")


def _number(unit: str, most: float) -> QDoubleSpinBox:
    made = QDoubleSpinBox(suffix=unit, maximum=most, decimals=2)
    made.setSpecialValueText("As the file says")
    made.setKeyboardTracking(False)
    return made
