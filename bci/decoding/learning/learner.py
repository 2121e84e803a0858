"""From trials that are over to a revised model, a little at each update."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bci.arrays import Floats
from bci.decoding.adaptation import MOVE, REST
from bci.decoding.guards.settings import ORDER
from bci.decoding.learning.columns import Columns
from bci.decoding.learning.contender import Contender, fit
from bci.decoding.learning.contest import Contest
from bci.decoding.learning.response import Response
from bci.decoding.learning.revision import revised
from bci.decoding.learning.trials import MOST_TRIALS, Pool, Trial, Window, trial_of
from bci.decoding.model import Model
from bci.decoding.reading import Reading

_EVERY_S = 0.16
"""Windows that overlap more than this add time, but hardly any information."""
LONGEST_S = 20.0
"""Of a longer trial, only the end is used."""
_MOST_WINDOWS, _FEWEST_WINDOWS = 40, 3
_MOST_APART_S = 60.0
_LEAST_SOUND = 0.5
_MOST_NOISE = 0.15
_LEAST_KEPT = 0.9
_NAMED_SHARE = 0.9
_OBJECTIONS_TO_TELL = 3


class Revision(NamedTuple):
    model: Model
    trials: int
    accuracy: float
    accuracy_before: float
    channels: tuple[str, ...]


class Objection(NamedTuple):
    reason: str
    """Why something that follows the cues is not learned."""


Outcome = Revision | Objection | None


class Learner:
    """It is told a trial's cue only once the trial is over. The model must have guards."""

    def __init__(self, model: Model) -> None:
        self._first, self._rate_hz = model, model.rate_hz
        self._columns = Columns(model)
        self._response = Response(self._columns)
        self._contest = Contest(self._columns, model.classifier.calibration)
        self._may_add = not model.keeps_its_features and model.features.order == ORDER
        self._stride = max(round(_EVERY_S / model.features.step_s), 1)
        self._seen = self._taught = self._studied_to = self._objections = 0
        self._recent: deque[tuple[int, Window | None]] = deque(
            maxlen=round(LONGEST_S / self._stride / model.features.step_s)
        )
        self._waiting: dict[str, list[Window]] = {MOVE: [], REST: []}
        self._trials: deque[Trial] = deque(maxlen=MOST_TRIALS)
        self._contender: Contender | None = None
        self._entered = False
        self._work: deque[Iterator[Outcome]] = deque()

    def see(self, sample: int, reading: Reading | None, score: float) -> None:
        """Call at each update; with no `reading` in the operator's or the source's hold."""
        self._seen += 1
        if self._seen % self._stride:
            return
        window = None
        if reading and _is_sound(reading):
            assert reading.found and reading.measured is not None  # noqa: PT018
            window = Window(
                sample, *self._columns.of_window(reading.found, reading.measured), score
            )
        self._recent.append((sample, window))

    def teach(self, role: str, first: int, last: int) -> None:
        """The windows that ended from sample `first` to `last` were under a cue with this role."""
        under = [window for sample, window in self._recent if first <= sample <= last]
        sound = [window for window in under if window]
        if len(sound) < _LEAST_SOUND * len(under):
            return
        self._waiting[role] += sound[:: len(sound) // _MOST_WINDOWS + 1]
        since = last - _MOST_APART_S * self._rate_hz
        move, rest = (
            [each for each in self._waiting[kind][-_MOST_WINDOWS:] if each.sample > since]
            for kind in (MOVE, REST)
        )
        if min(len(move), len(rest)) >= _FEWEST_WINDOWS:
            self._work.append(self._study(move, rest))
            move, rest = [], []
        self._waiting = {MOVE: move, REST: rest}

    def forget(self, since: int) -> None:
        """The signal from this sample on has turned out to be disturbed."""
        self._work.clear()
        for windows in self._waiting.values():
            windows[:] = [each for each in windows if each.sample < since]
        # The newest trial may reach into it, and has shaped the contender.
        if self._trials and self._studied_to >= since:
            self._trials.pop()
            if self._entered:
                self._contest.withdraw()
            self._contender, self._studied_to = None, 0

    def work(self) -> Outcome:
        """Call at each update. It takes one short step, so that no update is late."""
        while self._work:
            for result in self._work[0]:
                return result
            self._work.popleft()
        return None

    def _study(self, move: list[Window], rest: list[Window]) -> Iterator[Outcome]:
        columns, contender = self._columns, self._contender
        trial = trial_of(move, rest, columns)
        self._trials.append(trial)
        self._studied_to = max(move[-1].sample, rest[-1].sample)
        self._taught += 1
        self._entered = contender is not None
        if contender:
            self._contest.enter(contender, trial)
        yield None
        pool = Pool(list(self._trials), columns)
        response = self._response.estimate(pool)
        win = contender and self._contest.winner(contender, pool.level)
        yield None
        if win and (reason := self._response.objection(pool, win.weights)):
            self._objections += 1
            if self._objections == _OBJECTIONS_TO_TELL:
                yield Objection(reason)
        elif contender and win:
            self._objections = 0
            contacts = contender.contacts[: len(contender.contacts) * (win.share > 0)]
            model = revised(self._first, columns, pool, response, contacts, win)
            yield None
            self._contest.crown()
            leaned_on = self._leaned_on(win.weights * response)
            yield Revision(model, self._taught, win.accuracy, win.accuracy_before, leaned_on)
        self._contender = fit(columns, pool, response, self._may_add)
        yield None

    def _leaned_on(self, separation: Floats) -> tuple[str, ...]:
        shares = np.maximum(np.bincount(self._columns.contact, separation), 0.0)
        ranked = np.argsort(-shares, kind="stable")
        count = np.searchsorted(np.cumsum(shares[ranked]), _NAMED_SHARE * shares.sum()) + 1
        return tuple(self._first.channels[contact] for contact in ranked[:count])


def _is_sound(reading: Reading) -> bool:
    """Whether nothing is wrong with a window, but perhaps a response that is new to the guards."""
    found = reading.found
    return bool(
        found
        and reading.settled
        and (reading.fault is None or reading.puzzled)
        and not (found.overwhelmed or found.in_episode or found.view.after_spike)
        and found.noise < _MOST_NOISE
        and found.view.kept[found.in_use].mean() > _LEAST_KEPT
    )
