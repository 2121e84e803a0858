"""The traces of the run that is under way, and the state of each contact."""

from PySide6.QtWidgets import QWidget

from ..session import Session


class LiveSignal(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session

    def tick(self) -> None:
        """Called many times a second, between runs too."""
