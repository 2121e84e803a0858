"""The course of a protocol, in samples."""

from collections.abc import Iterator
from fractions import Fraction

from bci.dsp.grid import samples_in
from bci.loop.events import Cue
from bci.loop.protocol import ENDED, FREE, PAUSED, READY, Protocol

_Step = tuple[str, str, int | None, float | None]


class Schedule:
    """Says when the next cue is due, and what it is."""

    def __init__(self, protocol: Protocol, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._steps = _steps(protocol)
        self._step = next(self._steps)
        # Boundaries are rounded from the exact time since the last (re)start, so they never drift.
        self._origin = 0
        self._elapsed_s = Fraction(0)
        self.next_change: int | None = None
        self.cue = self._begin(0)

    def advance(self) -> Cue:
        """Go on to the next phase; the sample count must have reached `next_change`."""
        assert self.next_change is not None
        self._step = next(self._steps)
        return self._begin(self.next_change)

    def pause(self, sample: int) -> Cue:
        self.next_change = None
        self.cue = Cue(sample, PAUSED, trial=self.cue.trial)
        return self.cue

    def resume(self, sample: int) -> Cue:
        self._origin, self._elapsed_s = sample, Fraction(0)
        return self._begin(sample)

    def _begin(self, sample: int) -> Cue:
        self.cue = Cue(sample, *self._step)
        self.next_change = None
        if self.cue.duration_s is not None:
            self._elapsed_s += Fraction(str(self.cue.duration_s))
            self.next_change = self._origin + samples_in(self._elapsed_s, self._rate_hz)
        return self.cue


def _steps(protocol: Protocol) -> Iterator[_Step]:
    if protocol.lead_in_s:
        yield READY, protocol.lead_in_cue, None, protocol.lead_in_s
    for phase in protocol.opening:
        yield phase.label, phase.cue, None, phase.duration_s
    if not protocol.phases:
        yield FREE, "", None, None
        return
    for trial in range(1, protocol.trials + 1):
        for phase in protocol.phases:
            yield phase.label, phase.cue, trial, phase.duration_s
    yield ENDED, "", None, None
