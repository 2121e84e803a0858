"""Putting the patient's texts into their language."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QFileDialog, QInputDialog, QMessageBox, QPushButton, QWidget

from bci.errors import InputError
from bci.recording.documents import read_protocol
from bci.server.language.shelf import ENGLISH, SUFFIXES, file_named, open_language, save_language
from bci.server.language.texts import installed_texts, texts_of
from bci.server.language.translation import Language, gist

from ...jobs import explain
from ...widgets.basic import button, column, field, label, row, show_text
from .wording import Sample, WordingTable

_TABLES = f"Translations (*{' *'.join(SUFFIXES)});;All files (*)"


class TranslationDialog(QDialog):
    """Edits `language`, or a new one. `use` is given its name once it is saved in `data`."""

    def __init__(
        self, parent: QWidget, data: Path, language: Language | None, use: Callable[[str], None]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("The patient's language")
        self._data, self._use = data, use
        self._opened = language.name if language else ""
        self.name = field("Its name, such as Polish")
        self.name.setText(self._opened)
        self.table, self.sample = WordingTable(), Sample()
        self.table.add(installed_texts())
        self.message, self.count = label(), label(wrap=False)
        if language:
            self._take(language)
        self._saved = self._translations()
        self.table.itemChanged.connect(self._show_state)
        self.table.currentCellChanged.connect(self._show_state)
        self.save = button("Save and use", lambda: self._attempt(self._save), "main")
        self.question = self._make_question()
        hint = label(
            "Click a text, and type its translation. An empty one stays in English. All subjects "
            "can use what you save.",
            "hint",
        )
        sources = (
            button("Take from a file…", self._ask_for_table),
            button("Add a protocol's cues…", self._ask_for_protocol),
            button("Add a text…", self._ask_for_text),
        )
        layout = column(
            row(label("Language", wrap=False), (self.name, 1), self.count),
            hint,
            (self.table, 1),
            self.sample,
            self.message,
            row(*sources, None, button("Cancel", self.reject), self.save),
        )
        layout.setContentsMargins(12, 12, 12, 12)
        self.setLayout(layout)
        # Enter ends a translation, and must not press a button as well.
        for each in self.findChildren(
            QPushButton, options=Qt.FindChildOption.FindDirectChildrenOnly
        ):
            each.setAutoDefault(False)
        self.resize(900, 620)
        self.table.setCurrentCell(0, 1)

    def take_file(self, path: Path) -> None:
        self._attempt(lambda: self._take(open_language(path)))

    def add_protocol(self, path: Path) -> None:
        self._attempt(lambda: self._add(texts_of(read_protocol(path))))

    def reject(self) -> None:
        if self._translations() == self._saved:
            super().reject()
        else:
            self.question.open()

    def _make_question(self) -> QMessageBox:
        question = QMessageBox(self)
        question.setWindowTitle(self.windowTitle())
        question.setText("Your translations are not saved. Discard them?")
        self.discard = question.addButton("Discard", question.ButtonRole.DestructiveRole)
        question.setDefaultButton(question.addButton("Go back", question.ButtonRole.RejectRole))
        self.discard.clicked.connect(lambda: self.done(QDialog.DialogCode.Rejected))
        return question

    def _translations(self) -> dict[str, str]:
        self.table.finish_typing()
        return {english: text for english, text in self.table.texts().items() if text}

    def _take(self, language: Language) -> None:
        self.table.take(language)
        self.name.setText(self.name.text() or language.name)
        show_text(self.message, language.caution, "verdict" if language.caution else "")

    def _add(self, texts: list[str]) -> None:
        added = self.table.add(texts)
        show_text(self.message, f"Texts added at the end of the table: {added}.", "")

    def _save(self) -> None:
        name, opened = gist(self.name.text()), gist(self._opened)
        if name == gist(ENGLISH) or (name != opened and file_named(name, self._data)):
            raise InputError(
                f"There is already a language named {self.name.text().strip()}. Give this one "
                f"another name. To change that one, choose it in step 1 and press Translate…"
            )
        self.table.finish_typing()
        path = save_language(self.name.text(), self.table.texts(), self._data)
        self._use(path.stem)
        self.accept()

    def _attempt(self, action: Callable[[], None]) -> None:
        try:
            action()
        except (InputError, OSError) as error:
            show_text(self.message, explain(error), "problem")

    def _show_state(self) -> None:
        texts = self.table.texts()
        self.count.setText(f"{sum(map(bool, texts.values()))} of {len(texts)} texts are translated")
        self.sample.show_text(self.table.current_text())

    def _ask_for_table(self) -> None:
        if path := QFileDialog.getOpenFileName(self, "A file of translations", filter=_TABLES)[0]:
            self.take_file(Path(path))

    def _ask_for_protocol(self) -> None:
        if path := QFileDialog.getOpenFileName(self, "A protocol", filter="Protocols (*.toml)")[0]:
            self.add_protocol(Path(path))

    def _ask_for_text(self) -> None:
        text, given = QInputDialog.getText(self, "Add a text", "The cue, as its protocol has it:")
        if given:
            self._add([text])
