"""Step 1: which task, from which amplifier, with which electrodes, and what the patient sees."""

from PySide6.QtCore import Qt

from ..session import Session
from ..widgets.basic import Step, button, card, column, label, menu, row
from .cues import CueDialog, cues_in_words
from .electrodes import LayoutEditor
from .screen import PatientScreenEditor
from .sources import SourcePicker


class SetupStep(Step):
    title = "Set up"
    needs_source = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.paradigm = menu({each.title: name for name, each in session.paradigms.items()})
        self.paradigm.activated.connect(self._choose_paradigm)
        self.sources, self.electrodes = SourcePicker(session), LayoutEditor(session)
        self.patient_screen = PatientScreenEditor(session)
        self.about_cues = label()
        self.cues = button("Cues and markers…", lambda: session.attempt(self._ask_for_cues))
        signal = column(
            card("Task", self.paradigm),
            (card("Source", (self.sources, 1)), 1),
            card("Cues", row((self.about_cues, 1), self.cues)),
        )
        patient = column(
            (card("Electrodes", (self.electrodes, 1)), 1),
            card("The patient's screen", self.patient_screen),
        )
        self.setLayout(row((signal, 2), (patient, 3)))

    def enter(self) -> None:
        self.forget()
        self.sources.look()

    def forget(self) -> None:
        self.paradigm.setCurrentIndex(self.paradigm.findData(self.session.paradigm.name))
        self.sources.load()
        self.electrodes.show_layout(self.session.setup.layout)
        self.patient_screen.load()

    def tick(self) -> None:
        self.sources.tick()
        self.about_cues.setText(cues_in_words(self.session.setup))

    def _choose_paradigm(self) -> None:
        self.session.change(paradigm=self.paradigm.currentData())
        self.forget()

    def _ask_for_cues(self) -> None:
        dialog = CueDialog(self, self.session)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.open()
