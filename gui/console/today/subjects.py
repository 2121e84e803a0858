"""Picking a subject, or adding one."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QListWidget, QWidget

from bci.workflows.subjects import Subject, list_subjects

from ..session import Session
from ..widgets.basic import button, column, field, row


class SubjectPicker(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.names = QListWidget()
        # Follow the selection, not the current item, which Qt sets to the first subject as soon as
        # the list gains the focus.
        self.names.itemSelectionChanged.connect(self._choose)
        self.new_name = field("A code such as P01")
        self.new_name.setToolTip("Use a code, not the patient's name.")
        self.new_name.returnPressed.connect(self._add)
        self.add = button("Add", self._add)
        self.setLayout(column((self.names, 1), row(self.new_name, self.add)))

    def load(self) -> None:
        with QSignalBlocker(self.names):
            # The list is left in its order while it is being clicked on.
            if self.names.count() != len(labels := list_subjects(self._session.data)):
                self.names.clear()
                self.names.addItems(labels)
            if subject := self._session.subject:
                for item in self.names.findItems(subject.label, Qt.MatchFlag.MatchExactly):
                    self.names.setCurrentItem(item)

    def _choose(self) -> None:
        for item in self.names.selectedItems():
            self._session.say("")
            self._session.choose(Subject(self._session.data, item.text()))

    def _add(self) -> None:
        session, name = self._session, self.new_name.text()
        session.say("")
        if session.attempt(lambda: session.choose(Subject.add(session.data, name))):
            self.new_name.clear()
            typed = name.strip().removeprefix("sub-")
            if session.subject and (known := session.subject.label) != typed:
                session.say(
                    f"{typed} was not added, because it differs from the subject {known} only in "
                    f"letter case. {known} is now chosen. If this is someone else, add another ID."
                )
