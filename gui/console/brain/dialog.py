"""Saying where the contacts lie: their space, the patient's surface, or a picture."""

from contextlib import closing
from pathlib import Path
from typing import Any

import msgspec
from PySide6.QtWidgets import QDialog, QFileDialog, QPushButton, QStackedWidget, QWidget
from shiboken6 import isValid

from bci.errors import InputError
from bci.recording.layout import Layout, choose_layout
from bci.recording.layout.anatomy import Corner
from bci.recording.layout.spaces import frame_of
from bci.server.source import open_source
from bci.workflows.monitor import preview_layout

from ..session import Session
from ..widgets.basic import button, card, column, label, menu, row, show_text
from .corners import CornerPicker
from .view import BrainMap

_SPACES = {
    "As the files say": None,
    "MNI152, the usual template": "MNI152",
    "MNI305, or fsaverage": "MNI305",
    "The patient's MRI (ACPC or scanner)": "ScanRAS",
    "FreeSurfer's surface (tkrRAS)": "fsnative",
}
_PICTURES = "Pictures (*.jpg *.jpeg *.png *.tif *.tiff *.bmp *.webp);;All files (*)"


class AnatomyDialog(QDialog):
    """Nothing is stored until the clinician has seen the result, and accepts it."""

    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent)
        self.setWindowTitle("The contacts on the brain")
        self._session, self.anatomy = session, session.setup.anatomy
        self.contacts: Layout | None = None
        self._picture = ""
        self.space = menu(_SPACES, 24)
        self.space.setCurrentIndex(max(self.space.findData(frame_of(self.anatomy.space or "")), 0))
        self.space.activated.connect(lambda: self.change(space=self.space.currentData()))
        self._names = {"surface": label(role="hint"), "picture": label(role="hint")}
        self._removers = {
            "surface": button("Remove", lambda: self.change(surface=None)),
            "picture": button("Remove", lambda: self.change(picture=None, corners=())),
        }
        self.browse = button("Choose a picture…", self._browse_picture)
        self.again = button("Click the corners again", self._again)
        self.preview, self.picker = BrainMap(session, "Looking for the contacts…"), CornerPicker()
        self.picker.finished.connect(self._take_corners)
        self._pages = QStackedWidget()
        self._pages.addWidget(card("", (self.preview, 1)))
        self._pages.addWidget(self.picker)
        self.message, self.use = label(), button("Use this", self.accept, "main")
        with_coordinates = card(
            "With coordinates",
            label("The space of the positions:"),
            self.space,
            self._names["surface"],
            row(button("Choose a surface…", self._browse_surface), self._removers["surface"]),
        )
        pictures = row(self.browse, self._removers["picture"])
        without = card("Without coordinates", self._names["picture"], pictures, self.again)
        hint = label("Check the side and the place before you use it. Drag to turn.", "hint")
        for each in (with_coordinates, without, hint):
            each.setFixedWidth(300)
        body = row(column(with_coordinates, without, hint, None), (self._pages, 1))
        buttons = row((self.message, 1), button("Cancel", self.reject), self.use)
        self.setLayout(layout := column((body, 1), buttons))
        layout.setContentsMargins(12, 12, 12, 12)
        for each_button in self.findChildren(QPushButton):
            each_button.setAutoDefault(False)
        self.resize(1100, 620)
        self.accepted.connect(lambda: session.change(anatomy=self.anatomy))
        self.change()
        session.jobs.start(
            "", lambda _: _find_contacts(session), self._found, "background", self._not_found
        )

    def change(self, **changes: Any) -> None:
        anatomy = self.preview.anatomy = self.anatomy = msgspec.structs.replace(
            self.anatomy, **changes
        )
        for key, path, usual in (
            ("surface", anatomy.surface, "MNI positions need no surface. Others need lh.pial."),
            ("picture", anatomy.picture, "Place the grid on a photograph, by its corners."),
        ):
            self._names[key].setText(f"The {key}: {Path(path).name}" if path else usual)
            self._removers[key].setEnabled(bool(path))
        self.browse.setEnabled(self.contacts is not None)
        self.again.setEnabled(bool(self.contacts and anatomy.picture))
        self.use.setEnabled(True)
        self.preview.show_discs(self.contacts, {})
        self._pages.setCurrentIndex(0)

    def place_on(self, picture: str) -> None:
        assert self.contacts is not None
        try:
            self.picker.begin(Path(picture), self.contacts)
        except InputError as error:
            show_text(self.message, str(error), "problem")
            return
        show_text(self.message, "Scroll to zoom, and drag to move the picture.", "hint")
        self._picture = picture
        self.use.setEnabled(False)
        self._pages.setCurrentWidget(self.picker)

    def _found(self, contacts: Layout) -> None:
        if isValid(self):
            self.contacts = contacts
            self.change()

    def _not_found(self, why: str) -> None:
        if isValid(self):
            remedy = "Describe the electrodes first, or choose a source that is running."
            show_text(self.message, f"{why} {remedy}", "problem")

    def _again(self) -> None:
        self.place_on(self.anatomy.picture or "")

    def _take_corners(self, corners: tuple[Corner, ...]) -> None:
        show_text(self.message, "", "")
        self.change(picture=self._picture if corners else None, corners=corners)

    def _browse_surface(self) -> None:
        if path := QFileDialog.getOpenFileName(self, "A pial surface, such as lh.pial")[0]:
            self.change(surface=path, picture=None, corners=())

    def _browse_picture(self) -> None:
        if path := QFileDialog.getOpenFileName(self, "A picture", filter=_PICTURES)[0]:
            self.place_on(path)


def _find_contacts(session: Session) -> Layout:
    """The electrodes as they were described, or else as the source gives them."""
    setup = session.setup
    if described := preview_layout(setup.layout):
        return described
    if setup.source and not setup.layout:
        with closing(open_source(session.source, reading=setup.reading())) as source:
            if names := source.signal.neural_names:
                return choose_layout(names, None, source.montage.positions_mm)
    raise InputError("No contacts are known.")
