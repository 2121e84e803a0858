"""What stays in view both during a feedback run and between runs."""

import time
from collections import deque

from PySide6.QtWidgets import QWidget

from bci.loop.protocol import PAUSED, Protocol
from bci.server.scene import State

from ..conductor import Conductor
from ..run_bar import signal_problem
from ..session import Session
from ..widgets.basic import card, clock, label, row, show_text
from ..widgets.scene_copy import SceneCopy
from .learning import latest_in_run, whether_it_learns
from .threshold import ThresholdControl
from .trials import TrialBars

_BREAK_S = 60
_LATE_S = 0.04
"""The time between updates. A longer latency means that the decoder is falling behind."""
_REDRAW_S = 0.2


class FeedbackAside(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._break_ends_at = self._drawn_at = 0.0
        self._latencies_s: deque[float] = deque(maxlen=100)
        self._improved = ""
        self.cue, self.hand = label(role="heading"), SceneCopy(session)
        self.trials, self._trials_title = TrialBars(), label(role="hint")
        self.hand.setMinimumHeight(90)
        self.trials.view.setMinimumHeight(70)
        self.threshold = ThresholdControl(session)
        self.learning, self.health = label(), label()
        # The threshold comes first, so that texts of changing length never move it under the mouse.
        trials = self._trials_title, (self.trials.view, 1)
        frame = card(
            "", self.threshold, self.cue, (self.hand, 3), *trials, self.learning, self.health
        )
        layout = frame.layout()
        assert layout is not None
        layout.setSpacing(4)
        self.setLayout(row(frame))

    def begin(self, protocol: Protocol | None) -> None:
        self._latencies_s.clear()
        self.trials.reset(protocol)
        self._trials_title.setText(self.trials.title)
        self.hand.reset(protocol)
        standing = self._session.standing
        self._improved = standing.improved if standing else ""

    def take_break(self, seconds: float = _BREAK_S) -> None:
        self._break_ends_at = time.monotonic() + seconds

    def tick(self) -> None:
        conductor = self._session.conductor
        self.health.setVisible(conductor is not None)
        self.learning.setVisible(bool(conductor and conductor.model))
        if conductor:
            self._follow(conductor)
        else:
            left_s = self._break_ends_at - time.monotonic()
            self.cue.setText(f"Break: {clock(left_s)} left" if left_s > 0 else "Ready")
            show_text(self.health, "", "")

    def _follow(self, conductor: Conductor) -> None:
        if (state := conductor.state) is None:
            self.cue.setText("Getting ready…")
            return
        self.cue.setText(state.cue or state.phase.capitalize())
        self.hand.show_state(State(state.aperture, state.pose, state.target))
        if time.monotonic() - self._drawn_at < _REDRAW_S or not conductor.unseen:
            return
        self._drawn_at = time.monotonic()
        states = [conductor.unseen.popleft() for _ in range(len(conductor.unseen))]
        self.trials.add(states)
        if conductor.model:
            self.threshold.follow(state.threshold)
            latest = latest_in_run(conductor.events) or self._improved
            self.learning.setText(
                f"{whether_it_learns(conductor.protocol, conductor.model)} {latest}"
            )
        self._latencies_s.extend(s.latency_s for s in states if s.latency_s is not None)
        problem, recent = signal_problem(state), sorted(self._latencies_s) or [0.0]
        # An operator's hold hides any fault behind it. The run bar names the fault.
        signal = "faulty" if problem else "arriving" if state.phase == PAUSED else "good"
        late = recent[-1] > _LATE_S
        worst = f", but up to {1000 * recent[-1]:.0f} ms" * late
        text = f"Signal: {signal}. Latency: {1000 * recent[len(recent) // 2]:.0f} ms{worst}."
        show_text(self.health, text, "problem" if problem or late else "hint")
