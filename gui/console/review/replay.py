"""A recorded run, played again with a scrub bar. No prosthesis receives its commands."""

import time

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSlider, QWidget

from bci.server.scene import State
from bci.studies.scoring.replayed import Replay
from bci.workflows.show import moment

from ..feedback.plots import MOVE_SHADE
from ..session import Session
from ..style import BLUE, INK
from ..widgets.basic import button, clock, column, label, plot, row
from ..widgets.scene_copy import SceneCopy

_STEPS_PER_S = 25


class ReplayView(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.replay: Replay | None = None
        self._zero_at: float | None = None
        """While it plays: when, on the monotonic clock, the run would have begun."""
        self.summary, self.now = label(), label(role="heading")
        self.hand = SceneCopy(session)
        self._plot = plot("Time in the run (s)", "Score")
        self._cursor = pg.InfiniteLine(0, pen=pg.mkPen(INK, width=2))
        self.play = button("Play", self._toggle)
        self.play.setFixedWidth(80)
        self.scrub = QSlider(Qt.Orientation.Horizontal)
        self.scrub.setPageStep(4 * _STEPS_PER_S)
        self.scrub.valueChanged.connect(self._show_moment)
        self.scrub.actionTriggered.connect(self.pause)
        left = column(self.summary, (self._plot, 1), row(self.play, (self.scrub, 1)))
        self.setLayout(row((left, 3), (column(self.now, (self.hand, 1)), 1)))
        self.show_replay(None)

    def show_replay(self, replay: Replay | None) -> None:
        self.pause()
        self.replay = replay if replay and replay.decisions else None
        self._plot.clear()
        self._plot.setRange(xRange=(0, 60), yRange=(-2, 2))
        self.scrub.setValue(0)
        self.now.clear()
        self.hand.reset(replay.protocol if replay else None)
        for each in (self.play, self.scrub):
            each.setEnabled(self.replay is not None)
        self.summary.setText(describe_result(replay) if replay else "Pick a run, then Replay.")
        if replay is None or self.replay is None:
            return
        timeline, duration_s = replay.timeline, replay.recording.duration_s
        for trial in replay.move_trials:
            span_s = trial.start / timeline.rate_hz, trial.stop / timeline.rate_hz
            shade = pg.LinearRegionItem(span_s, movable=False, brush=MOVE_SHADE, pen=(0, 0, 0, 0))
            self._plot.addItem(shade)
        if replay.model and any(each.score is not None for each in replay.decisions):
            time_s = timeline.sample / timeline.rate_hz
            self._plot.plot(time_s, timeline.score, pen=BLUE, connect="finite")
            self._plot.enableAutoRange(axis="y")
        self._plot.addItem(self._cursor)
        self._plot.setXRange(0, duration_s, padding=0.005)
        self.scrub.setMaximum(int(duration_s * _STEPS_PER_S))
        self._show_moment()

    def tick(self) -> None:
        if self._zero_at is not None:
            self.scrub.setValue(round((time.monotonic() - self._zero_at) * _STEPS_PER_S))
            if self.scrub.value() == self.scrub.maximum():
                self.pause()

    def pause(self) -> None:
        self._zero_at = None
        self.play.setText("Play")

    def _toggle(self) -> None:
        if self._zero_at is not None:
            self.pause()
            return
        position = self.scrub.value() if self.scrub.value() < self.scrub.maximum() else 0
        self._zero_at = time.monotonic() - position / _STEPS_PER_S
        self.play.setText("Pause")

    def _show_moment(self) -> None:
        if self.replay:
            time_s = self.scrub.value() / _STEPS_PER_S
            update, cue = moment(self.replay, time_s)
            trial = f", trial {cue.trial}" if cue.trial else ""
            self.now.setText(f"{clock(time_s)}{trial}: {cue.text or cue.phase}")
            self.hand.show_state(State(update.aperture, update.pose, cue.target))
            self._cursor.setValue(time_s)


def describe_result(replay: Replay) -> str:
    if replay.trial_scores:
        return replay.trial_scores.words
    if (result := replay.performance) is None:
        return "The run is not scored: that takes both a model and cues."
    parts = [
        wording.format(value)
        for wording, value in (
            (f"The hand moved in {{:.0%}} of {result.move_trials} trials.", result.started),
            ("Accuracy: {:.0%}.", result.accuracy),
            ("Delay: {:.1f} s.", result.onset_delay_s),
            ("False openings: {:.1f} a minute.", result.false_openings_per_min),
        )
        if value is not None
    ]
    return " ".join(parts) or "The run is not scored: no trial was complete and undisturbed."
