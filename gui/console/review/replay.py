"""A recorded run, played again with a scrub bar. No prosthesis receives its commands."""

import time
from bisect import bisect_left
from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSlider, QWidget

from bci.server.scene import State
from bci.studies.scoring.journalled import JournalledRun
from bci.studies.scoring.replayed import Replay
from bci.workflows.show import moment

from ..session import Session
from ..traces.view import TraceView
from ..widgets.basic import button, clock, column, label, row
from ..widgets.scene_copy import SceneCopy
from .marking import left_out_at, show_run

_STEPS_PER_S = 25


class ReplayView(QWidget):
    """`now` and `hand` follow the scrub bar too, but are for the page to place."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.run: JournalledRun | None = None
        self.sample = 0
        self._found: tuple[str, int] | None = None
        """The false opening or hold that the cursor was last sent to, if it is still there."""
        self._zero_at: float | None = None
        """While it plays: when, on the monotonic clock, the run would have begun."""
        self.summary, self.finding, self.now = label(), label(role="verdict"), label(role="heading")
        self.hand = SceneCopy(session)
        self.traces = TraceView()
        self.traces.sought.connect(self.seek)
        self.traces.canvas.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.play = button("Play", self._toggle, "main")
        self.play.setFixedWidth(80)
        self.next_opening = button("Next false opening", self._find_opening)
        self.next_hold = button("Next hold", self._find_hold)
        self.scrub = QSlider(Qt.Orientation.Horizontal)
        self.scrub.setPageStep(4 * _STEPS_PER_S)
        self.scrub.valueChanged.connect(self._follow_scrub)
        self.scrub.actionTriggered.connect(self.pause)
        self._controls = self.play, self.scrub, self.next_opening, self.next_hold
        # A click must leave the arrow keys with the traces.
        for each in self._controls:
            each.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        bar = row(self.play, (self.scrub, 1), self.next_opening, self.next_hold)
        self.setLayout(column(self.summary, bar, self.finding, (self.traces, 1)))
        self.show_run(None)

    def show_run(self, run: JournalledRun | None, sample: int = 0) -> None:
        self.pause()
        self.run = run
        self.now.clear()
        self.finding.hide()
        self.hand.reset(run.replay.protocol if run else None)
        self.summary.setText(describe_result(run.replay) if run else "")
        for each in self._controls:
            each.setEnabled(run is not None)
        if run is None:
            self.scrub.setValue(0)
            self.traces.clear("Pick a run to see its signal.")
            return
        show_run(self.traces, run)
        self.scrub.setMaximum(round(run.replay.recording.duration_s * _STEPS_PER_S))
        self.seek(sample)

    def seek(self, sample: int) -> None:
        if self.run:
            self.pause()
            self.scrub.setValue(round(sample / self.run.replay.recording.rate_hz * _STEPS_PER_S))
            self._show_moment(sample)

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

    def _follow_scrub(self, step: int) -> None:
        if self.run:
            self._show_moment(round(step / _STEPS_PER_S * self.run.replay.recording.rate_hz))

    def _show_moment(self, sample: int) -> None:
        assert self.run is not None
        replay, recording = self.run.replay, self.run.replay.recording
        self.sample = min(max(sample, 0), recording.samples)
        self._found = None
        time_s = self.sample / recording.rate_hz
        self.traces.set_left_out(left_out_at(self.run, time_s))
        self.traces.go_to(self.sample)
        self.now.setText(clock(time_s))
        if replay.decisions and replay.cues:
            update, cue = moment(replay, time_s)
            trial = f", trial {cue.trial}" if cue.trial else ""
            self.now.setText(f"{clock(time_s)}{trial}: {cue.text or cue.phase}")
            self.hand.show_state(State(update.aperture, update.pose, cue.target))

    def _find_opening(self) -> None:
        assert self.run is not None
        if (samples := self.run.false_openings) is None:
            why = "no undisturbed, cued rest" if self.run.replay.model else "no model"
            self._tell(f"False openings cannot be counted, since the run had {why}.")
        elif not samples:
            self._tell("There was no false opening in the rest that is scored.")
        else:
            _, words = self._go_to_next("False opening", samples)
            self._tell(f"{words}: the decoder took the signal for a movement, during cued rest.")

    def _find_hold(self) -> None:
        assert self.run is not None
        if not (holds := self.run.holds):
            self._tell("There was no hold: neither a fault nor the operator stopped the hand.")
            return
        index, words = self._go_to_next("Hold", [hold.start for hold in holds])
        why, start, stop = holds[index]
        length_s = (stop - start) / self.run.replay.recording.rate_hz
        self._tell(words + f", for {length_s:.1f} s" * (length_s >= 0.05) + f": {why}.")

    def _go_to_next(self, kind: str, samples: Sequence[int]) -> tuple[int, str]:
        """After the last comes the first again. Several may share one sample."""
        assert self.run is not None
        if self._found and self._found[0] == kind:
            index = (self._found[1] + 1) % len(samples)
        else:
            index = bisect_left(samples, self.sample) % len(samples)
        self.seek(samples[index])
        self._found = kind, index
        at = clock(self.sample / self.run.replay.recording.rate_hz)
        return index, f"{kind} {index + 1} of {len(samples)}, at {at}"

    def _tell(self, words: str) -> None:
        self.finding.setText(words)
        self.finding.show()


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
