"""Menus that are safe in a run: they leave the focus in the note, and let the hold key pass."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QAction, QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QMenu, QToolButton, QWidget


class Menu(QMenu):
    def __init__(self, parent: QWidget, stays_open: bool = False) -> None:
        super().__init__(parent)
        self._stays_open = stays_open

    def offer(self, text: str, ticked: bool, act: Callable[[], object]) -> QAction:
        action = self.addAction(_literal(text))
        action.setCheckable(True)
        action.setChecked(ticked)
        action.triggered.connect(lambda: act())
        return action

    def branch(self, text: str, stays_open: bool = False) -> "Menu":
        menu = Menu(self, stays_open)
        menu.setTitle(_literal(text))
        self.addMenu(menu)
        return menu

    def empty(self) -> None:
        for each in self.findChildren(Menu):
            each.deleteLater()
        self.clear()

    def event(self, event: QEvent) -> bool:
        # A plain menu claims Esc for itself, and the hand would then not hold.
        overriding = event.type() == QEvent.Type.ShortcutOverride
        if overriding and isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Escape:
            menu: object = self
            while isinstance(menu, Menu):
                menu.close()
                menu = menu.parent()
            event.ignore()
            return True
        return super().event(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._stays_open and (action := self.actionAt(event.position().toPoint())):
            action.trigger()
        else:
            super().mouseReleaseEvent(event)


class MenuButton(QToolButton):
    """It shows what is chosen. `fill` makes its entries afresh each time that it opens."""

    def __init__(self, tip: str, fill: Callable[[Menu], None]) -> None:
        super().__init__()
        self.setToolTip(tip)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.choices, self._fill = Menu(self), fill
        self.clicked.connect(self._open)

    def show_choice(self, text: str) -> None:
        self.setText(f"{text} ▾")

    def _open(self) -> None:
        self.choices.empty()
        self._fill(self.choices)
        self.choices.popup(self.mapToGlobal(self.rect().bottomLeft()))


def _literal(text: str) -> str:
    return " ".join(text.split()).replace("&", "&&")
