"""Looking at the hand that the patient will see, and choosing a filmed one in its place."""

from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QCheckBox, QDialog, QFileDialog, QProgressBar, QSlider, QWidget

from bci.errors import InputError
from bci.progress_bar import Progress
from bci.server.clip.prepared import read_clip
from bci.server.scene import State

from ...jobs import Job
from ...session import Session
from ...widgets.basic import button, column, label, row, show_text
from ...widgets.scene_copy import SceneCopy

_VIDEOS = "Videos (*.mp4 *.mov *.m4v *.3gp *.avi *.webm *.mkv *.mts *.wmv *.gif);;All files (*)"
_SLIDER_STEPS = 120
_FEW_PICTURES = 15
_PROGRESS_MS = 100
_HOW_TO_FILM = (
    "Film from where the patient's eyes would be, with the camera held still and the forearm "
    "coming from the bottom. Begin with a fist, and open it once, slowly."
)
_WHERE_IT_SHOWS = (
    "A filmed hand is shown wherever the whole hand opens. Tasks for the wrist, single fingers, "
    "force and reach keep their drawn scene."
)


class OwnHandDialog(QDialog):
    """As everywhere in step 1, a choice takes effect at once."""

    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent)
        self.setWindowTitle("The hand that the patient sees")
        self._session = session
        self._job: Job | None = None
        self.preview = SceneCopy(session, _SLIDER_STEPS)
        self.preview.setMinimumSize(400, 340)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setRange(0, _SLIDER_STEPS)
        self.slider.valueChanged.connect(
            lambda step: self.preview.show_state(State(step / _SLIDER_STEPS))
        )
        self.video = button("Use a video…", self._ask_for_video)
        self.photographs = button("Use a folder of photographs…", self._ask_for_folder)
        self.drawn = button("Use the drawn hand", lambda: self._change(clip=None, mirror=False))
        self.mirror = QCheckBox("Mirror it, to show the other hand")
        self.mirror.clicked.connect(lambda on: self._change(mirror=on))
        self.message, self._bar = label(), QProgressBar()
        self.cancel = button("Cancel", self._cancel)
        self.done_button = button("Done", self.accept, "main")
        self.done_button.setDefault(True)
        self._timer = QTimer(self, interval=_PROGRESS_MS)
        self._timer.timeout.connect(self._show_progress)
        self.finished.connect(self._cancel)

        choices = QWidget()
        choices.setFixedWidth(300)
        hints = label(_HOW_TO_FILM, "hint"), label(_WHERE_IT_SHOWS, "hint")
        choices.setLayout(
            column(self.video, self.photographs, self.drawn, self.mirror, *hints, None)
        )
        opening = row(label("Fist", wrap=False), (self.slider, 1), label("Open", wrap=False))
        above = row((column((self.preview, 1), opening), 1), choices)
        below = row((self.message, 1), self._bar, self.cancel, self.done_button)
        self.setLayout(layout := column((above, 1), below))
        layout.setContentsMargins(12, 12, 12, 12)
        self.resize(900, 600)
        self._show_choice()
        self.slider.setFocus()

    def use(self, source: Path) -> None:
        """Read a video or a folder, off the window's thread. If it is bad, nothing changes."""
        session, subject = self._session, self._session.subject
        assert subject is not None

        def work(progress: Progress) -> Path:
            from bci.server.clip.preparing import keep_clip

            return keep_clip(source, subject.results, progress)

        def done(clip: Path) -> None:
            self._job = None
            self.slider.setValue(0)
            self._change(clip=clip.name)

        def failed(why: str) -> None:
            self._job = None
            self._show_choice()
            show_text(self.message, why, "problem")

        self._cancel()
        self._job = session.jobs.start("Reading the clip", work, done, failed=failed)
        self._show_choice()
        self._timer.start()

    def _ask_for_video(self) -> None:
        if path := QFileDialog.getOpenFileName(self, "A video of a hand", filter=_VIDEOS)[0]:
            self.use(Path(path))

    def _ask_for_folder(self) -> None:
        if path := QFileDialog.getExistingDirectory(self, "A folder of photographs of a hand"):
            self.use(Path(path))

    def _change(self, **changes: object) -> None:
        self._session.change(**changes)
        self._show_choice()

    def _cancel(self) -> None:
        if self._job:
            self._job.cancelled, self._job = True, None
            self._show_choice()

    def _show_progress(self) -> None:
        if self._job in self._session.jobs.active and self._job:
            self._bar.setValue(round(100 * self._job.share))
            return
        self._timer.stop()
        if self._job:
            # It failed in a way that is no fault of the file's, and only the console was told.
            self._cancel()
            show_text(self.message, self._session.message, "problem")

    def _show_choice(self) -> None:
        setup, reading = self._session.setup, self._job is not None
        for each in (self.video, self.photographs, self.done_button):
            each.setEnabled(not reading)
        for filmed in (self.drawn, self.mirror):
            filmed.setEnabled(setup.clip is not None and not reading)
        self._bar.setVisible(reading)
        self.cancel.setVisible(reading)
        self.mirror.setChecked(setup.mirror)
        self.preview.update()
        try:
            show_text(self.message, "Reading…" if reading else self._describe(), "")
        except InputError as error:
            show_text(self.message, str(error), "problem")

    def _describe(self) -> str:
        clip, subject = self._session.setup.clip, self._session.subject
        if not (clip and subject):
            return "The drawn hand is in use. Move the slider to open it."
        count = len(read_clip(subject.results / clip).pictures)
        jumps = f" With fewer than {_FEW_PICTURES}, it moves in jumps." * (count < _FEW_PICTURES)
        return (
            f"A filmed hand is in use, in {count} pictures.{jumps} Move the slider to check that "
            f"it goes from fist to open."
        )
