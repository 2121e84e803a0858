"""The settings of the patient's screen."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QComboBox, QDialog, QWidget

from bci.server.language.shelf import (
    ENGLISH,
    find_language,
    languages,
    open_language,
    shipped_folder,
)
from bci.server.language.texts import installed_texts
from bci.server.language.translation import Language
from bci.server.scene import HANDS, PALMS, SKINS

from ...patient.legibility import legible
from ..session import Session
from ..widgets.basic import button, column, menu, refill, row
from .dialogs.own_hand import OwnHandDialog
from .dialogs.translation import TranslationDialog

_ANOTHER = "Another language…"


class PatientScreenEditor(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.dialog: QDialog | None = None
        self.hand = menu({f"{hand.capitalize()} hand": hand for hand in HANDS}, 8)
        self.skin = menu({f"{skin.capitalize()} skin": skin for skin in SKINS}, 8)
        self.palm = menu({f"Palm {palm}": palm for palm in PALMS}, 8)
        self._menus = {"hand": self.hand, "skin": self.skin, "palm": self.palm}
        self.own_hand = button("", lambda: self._open(OwnHandDialog(self, session)))
        self.language = menu()
        self.language.setAccessibleName("The patient's language")
        self.language.activated.connect(self._choose_language)
        self.translate = button("Translate…", lambda: session.attempt(self._edit_language))
        self.switches = {
            "patient_window": QCheckBox("Open it for each run"),
            "full_screen": QCheckBox("Full screen"),
            "mute": QCheckBox("No sound"),
        }
        for name, each in self._menus.items():
            each.activated.connect(partial(self._choose, name, each))
        for name, switch in self.switches.items():
            switch.clicked.connect(lambda on, name=name: session.change(**{name: on}))
        self.setLayout(
            column(
                row(*self._menus.values()),
                self.own_hand,
                row((self.language, 1), self.translate),
                row(*self.switches.values()),
            )
        )
        self.load()

    def load(self) -> None:
        """Show the session's settings."""
        setup = self._session.setup
        for name, each in self._menus.items():
            each.setCurrentIndex(each.findData(getattr(setup, name)))
        for name, switch in self.switches.items():
            switch.setChecked(getattr(setup, name))
        in_use = f"A filmed hand is in use{', mirrored' * setup.mirror}. See or change it…"
        self.own_hand.setText(in_use if setup.clip else "Preview the hand, or use a filmed one…")
        choices: dict[str, str | None] = {ENGLISH: None}
        for name, path in languages(self._session.data).items():
            choices[name + " (machine translation)" * (path.parent == shipped_folder())] = name
        if setup.language not in choices.values():
            choices[f"{setup.language} (not found)"] = setup.language
        refill(self.language, choices | {_ANOTHER: _ANOTHER})
        self.language.setCurrentIndex(list(choices.values()).index(setup.language))

    def _choose(self, name: str, source: QComboBox, index: int) -> None:
        self._session.change(**{name: source.itemData(index)})

    def _choose_language(self) -> None:
        if (name := self.language.currentData()) == _ANOTHER:
            self._open(TranslationDialog(self, self._session.data, None, self._use_language))
        else:
            self._use_language(name)

    def _use_language(self, name: str | None) -> None:
        session = self._session

        def use() -> None:
            language, lacks_font = legible(self._read(name))
            remarks = [lacks_font, language.caution]
            if name and not lacks_font and (lacking := language.lacks(installed_texts())):
                remarks.append(
                    f"Texts with no {name} translation yet: {len(lacking)}. The patient sees those "
                    f"in English. Press Translate… to add them."
                )
            (session.complain if lacks_font else session.say)(" ".join(filter(None, remarks)))
            session.change(language=name)

        session.attempt(use)
        self.load()

    def _edit_language(self) -> None:
        name = self._session.setup.language
        language = self._read(name) if name else None
        self._open(TranslationDialog(self, self._session.data, language, self._use_language))

    def _read(self, name: str | None) -> Language:
        return open_language(find_language(name, self._session.data))

    def _open(self, dialog: QDialog) -> None:
        self.dialog = dialog
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.finished.connect(self._closed)
        dialog.open()

    def _closed(self) -> None:
        self.dialog = None
        self.load()
