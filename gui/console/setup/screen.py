"""The settings of the patient's screen."""

from PySide6.QtWidgets import QCheckBox, QWidget

from bci.server.scene import HANDS, PALMS, SKINS

from ..session import Session
from ..widgets.basic import column, menu, row


class PatientScreenEditor(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.hand = menu({f"{hand.capitalize()} hand": hand for hand in HANDS}, 8)
        self.skin = menu({f"{skin.capitalize()} skin": skin for skin in SKINS}, 8)
        self.palm = menu({f"Palm {palm}": palm for palm in PALMS}, 8)
        self._menus = {"hand": self.hand, "skin": self.skin, "palm": self.palm}
        self.switches = {
            "patient_window": QCheckBox("Open it for each run"),
            "full_screen": QCheckBox("Full screen"),
            "mute": QCheckBox("No sound"),
        }
        for name, each in self._menus.items():
            each.activated.connect(lambda _, n=name, m=each: session.change(**{n: m.currentData()}))
        for name, switch in self.switches.items():
            switch.clicked.connect(lambda on, name=name: session.change(**{name: on}))
        self.setLayout(column(row(*self._menus.values()), row(*self.switches.values())))

    def load(self) -> None:
        """Show the session's settings."""
        setup = self._session.setup
        for name, each in self._menus.items():
            each.setCurrentIndex(each.findData(getattr(setup, name)))
        for name, switch in self.switches.items():
            switch.setChecked(getattr(setup, name))
