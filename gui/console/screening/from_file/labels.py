"""A file's event labels, each with a menu that says what it stands for."""

from collections.abc import Mapping, Sequence

from PySide6.QtWidgets import QComboBox, QHeaderView, QWidget

from bci.decoding.adaptation import MOVE
from bci.workflows.exports import Label

from ...widgets.basic import column, fill, menu, table

_ROLE = 3


def role_title(role: str) -> str:
    return "Movement" if role == MOVE else role.capitalize()


class LabelTable(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.menus: dict[str, QComboBox] = {}
        self._table = table("Label", "Times", "Usual length", "Stands for")
        self._table.setSelectionMode(self._table.SelectionMode.NoSelection)
        header = self._table.horizontalHeader()
        header.setStretchLastSection(False)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.setLayout(column((self._table, 1)))

    def show_labels(
        self, labels: Sequence[Label], roles: Sequence[str], chosen: Mapping[str, Sequence[str]]
    ) -> None:
        """`chosen` has the labels of each role."""
        self._table.setRowCount(0)
        lengths = (f"{each.length_s:.1f} s" if each.length_s else "Not given" for each in labels)
        cells = zip(labels, lengths, strict=True)
        fill(self._table, [(each.text, str(each.times), length, "") for each, length in cells])
        self._table.setColumnWidth(_ROLE, 160)
        choices = {"Not used": None} | {role_title(role): role for role in roles}
        self.menus = {each.text: menu(choices) for each in labels}
        for index, (text, choice) in enumerate(self.menus.items()):
            role = next((role for role, own in chosen.items() if text in own), None)
            choice.setCurrentIndex(max(choice.findData(role), 0))
            self._table.setCellWidget(index, _ROLE, choice)

    def chosen(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for text, choice in self.menus.items():
            if role := choice.currentData():
                found.setdefault(role, []).append(text)
        return found
