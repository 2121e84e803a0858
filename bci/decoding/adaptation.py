"""Adaptation: how the classifier's raw output becomes a score, as the signal changes."""

import math
from collections import deque
from statistics import NormalDist, fmean, median
from typing import Literal, NamedTuple, Protocol

import msgspec

from bci.strict_types import Finite, Positive, Strict

Adaptation = Literal["learning", "guarded", "classic", "fixed"]

MOVE = "move"
REST = "rest"


class Calibration(Strict, frozen=True, kw_only=True):
    """The raw output on trials that the weights were not fitted to, and the threshold."""

    rest_mean: Finite
    rest_sd: Positive
    move_mean: Finite
    move_sd: Positive
    threshold: Finite
    least_deviations: Positive | None = None
    """The threshold is never brought closer to rest than this many of `rest_sd`. It is set where
    the clinician asked for a rate of false openings."""

    def __post_init__(self) -> None:
        if not self.rest_mean < self.threshold:
            raise ValueError("`threshold` must lie above `rest_mean`")

    @property
    def margin(self) -> float:
        """How far the threshold lies above rest. It is the unit of the score."""
        return self.threshold - self.rest_mean

    @property
    def margin_in_deviations(self) -> float:
        return self.margin / self.rest_sd

    @property
    def effect_in_margins(self) -> float:
        """How far the score rises from rest to movement."""
        return (self.move_mean - self.rest_mean) / self.margin

    def shifted(self, shift: float) -> "Calibration":
        return msgspec.structs.replace(
            self,
            rest_mean=self.rest_mean + shift,
            move_mean=self.move_mean + shift,
            threshold=self.threshold + shift,
        )


class Context(NamedTuple):
    """What the task is asking of the patient."""

    cue: str | None
    """`move`, `rest` or another label; None where the protocol has no cues."""
    cue_age_s: float


class Adapter(Protocol):
    def learn(self, raw: float, context: Context) -> None: ...
    def score(self, raw: float) -> float: ...
    def rest_level(self) -> float: ...
    def calibration(self) -> Calibration: ...


def start_adaptation(
    mode: Adaptation, calibration: Calibration, step_s: float, opening: bool = True
) -> Adapter:
    """With `opening`, the first seconds without a cue may be taken to be rest."""
    if mode == "fixed":
        return Fixed(calibration)
    if mode == "classic":
        return Classic(calibration, step_s)
    return Guarded(calibration, step_s, opening)


class Fixed:
    """score = (raw − threshold) / (threshold − rest_mean): −1 at rest, and 0 at the threshold."""

    def __init__(self, calibration: Calibration) -> None:
        self._start = calibration

    def learn(self, raw: float, context: Context) -> None:
        """A fixed classifier learns nothing."""

    def score(self, raw: float) -> float:
        return (raw - self._start.threshold) / self._start.margin

    def rest_level(self) -> float:
        return self._start.rest_mean

    def calibration(self) -> Calibration:
        return self._start


class Classic:
    """BCI2000's normaliser: score = (raw − m) / √(s − m²).

    m and s are the mean and the mean square of the last 9 s of raw output under each cue, the cues
    weighted equally. They are renewed at the end of each trial. Without cues there is one buffer,
    and they are renewed at every update once it is full. It centres a resting patient on the
    threshold, which is why it is not the default.
    """

    BUFFER_S = 9.0
    _LEAST_VARIANCE = 1e-10

    def __init__(self, calibration: Calibration, step_s: float) -> None:
        self._start = calibration
        self._length = max(math.floor(self.BUFFER_S / step_s + 1e-9), 1)
        self._buffers: dict[str | None, deque[float]] = {}
        self._last_cue: str | None = None
        self._offset, self._rest = calibration.threshold, calibration.rest_mean
        self._scale = math.sqrt(
            ((calibration.move_mean - calibration.rest_mean) / 2) ** 2
            + (calibration.rest_sd**2 + calibration.move_sd**2) / 2
        )

    def learn(self, raw: float, context: Context) -> None:
        if self._last_cue == REST and context.cue != REST:
            self._renew()
        self._last_cue = context.cue
        if context.cue in (MOVE, REST, None):
            buffer = self._buffers.setdefault(context.cue, deque(maxlen=self._length))
            buffer.append(raw)
            if context.cue is None and len(buffer) == self._length:
                self._renew()

    def _renew(self) -> None:
        buffers = self._buffers.values()
        self._offset = fmean(fmean(buffer) for buffer in buffers)
        self._rest = fmean(self._buffers.get(REST) or [self._start.rest_mean])
        variance = fmean(fmean((raw - self._offset) ** 2 for raw in each) for each in buffers)
        if variance > self._LEAST_VARIANCE:
            self._scale = math.sqrt(variance)

    def score(self, raw: float) -> float:
        return (raw - self._offset) / self._scale

    def rest_level(self) -> float:
        return min(self._rest, self._offset)

    def calibration(self) -> Calibration:
        return self._start.shifted(self._offset - self._start.threshold)


class Guarded:
    """Follows the level of rest, and keeps the threshold a margin above it.

    score = (raw − rest − margin) / margin. Each window that counts as rest moves the level by (step
    / τ)·(raw − expected), limited so that an artefact cannot drag it. τ is 25 s / z, kept between 8
    and 30 s, where z is the margin in standard deviations of rest: the better rest can be told from
    movement, the faster it may be followed.

    With cues, the windows under the rest cue count as rest. Without cues, those below the threshold
    do, and `expected` allows for the missing upper tail, so that a resting patient's threshold does
    not sink. A stretch that lies mostly beyond the margin is not treated as drift until it has
    lasted a minute: a high one is movement, and following a low one would make its end look like
    movement. If a run shows no rest in its first 5 s, those seconds are taken as the rest level.

    Under the move cue the margin follows the patient's skill, but never falls to within the noise
    of rest, so a patient who stops trying gets no movement.
    """

    SKILL_TIME_CONSTANT_S = 60.0
    REACTION_S = 1.0
    LONGEST_DEPARTURE_S = 60.0
    RECENT_S = 1.5
    OPENING_S = 5.0
    WILD_REACHES = 10.0
    SAFE_DEVIATIONS = 4.0

    def __init__(self, calibration: Calibration, step_s: float, opening: bool = True) -> None:
        self._start = calibration
        self._step_s = step_s
        self._rest = calibration.rest_mean
        self._margin = self._first_margin = calibration.margin
        self._first_effect = max(calibration.move_mean - calibration.rest_mean, self._margin)
        self._effect = self._first_effect
        deviations = max(self.SAFE_DEVIATIONS, calibration.least_deviations or 0.0)
        self._least_margin = min(
            self._margin, max(deviations * calibration.rest_sd, self._margin / 2)
        )
        self._reach = max(3 * calibration.rest_sd, self._margin)
        self._recent_side = 0.0
        self._departed_s = 0.0
        self._has_met_rest = False
        self._opening: list[float] | None = [] if opening else None
        # The mean of a normal variable below z deviations lies sd·φ(z) / Φ(z) under its true mean.
        z, normal = self._margin / calibration.rest_sd, NormalDist()
        self._tail_bias = calibration.rest_sd * normal.pdf(z) / normal.cdf(z)
        self._rest_share = step_s / min(max(25 / z, 8.0), 30.0)

    def learn(self, raw: float, context: Context) -> None:
        excess = raw - self._rest
        if context.cue is None:
            self._check_opening(excess)
            self._learn_without_cues(raw - self._rest)
        elif context.cue_age_s < self.REACTION_S:
            return
        elif context.cue == REST:
            self._follow_rest(excess)
        elif context.cue == MOVE:
            change = _clip(excess - self._effect, self._first_effect)
            self._effect += change * self._step_s / self.SKILL_TIME_CONSTANT_S
            skill = min(self._effect / self._first_effect, 2.0)
            self._margin = max(self._first_margin * skill, self._least_margin)

    def _check_opening(self, excess: float) -> None:
        """Raise the rest level if the run's first seconds lie almost wholly above the threshold.

        That can happen when the model was made on an earlier day.
        """
        if self._opening is not None:
            self._opening.append(excess)
            if len(self._opening) * self._step_s >= self.OPENING_S:
                if fmean(each > self._margin for each in self._opening) > 0.9:
                    self._rest += median(self._opening)
                    self._recent_side = 0.0
                self._opening = None

    def _learn_without_cues(self, excess: float) -> None:
        side = int(excess > self._margin) - int(excess < -self._reach)
        self._recent_side += (side - self._recent_side) * self._step_s / self.RECENT_S
        wild = excess < -self.WILD_REACHES * self._reach
        # A low signal counts as a dip only once rest has been seen. A run that simply begins lower
        # than the screening did will not come back up, so its level must be followed.
        dipped = wild or (self._has_met_rest and self._recent_side < -0.5)
        departed = dipped or self._recent_side > 0.5
        self._departed_s = self._departed_s + self._step_s if departed else 0.0
        self._has_met_rest |= abs(excess) < self._margin / 2
        if self._departed_s > self.LONGEST_DEPARTURE_S:
            self._follow_rest(excess)
        elif not departed and excess <= self._margin:
            self._follow_rest(excess + self._tail_bias)

    def _follow_rest(self, error: float) -> None:
        self._rest += _clip(error, self._reach) * self._rest_share

    def score(self, raw: float) -> float:
        return (raw - self._rest - self._margin) / self._margin

    def rest_level(self) -> float:
        return self._rest

    def calibration(self) -> Calibration:
        # The margin's floor is tied to the first margin; handing on a lowered one would let it
        # ratchet down from run to run. So only gains in skill are kept.
        skill = max(self._margin / self._first_margin, 1.0)
        return msgspec.structs.replace(
            self._start,
            rest_mean=self._rest,
            move_mean=self._rest + self._first_effect * skill,
            threshold=self._rest + self._first_margin * skill,
        )


def margin_for(effect: float, rest_sd: float, move_sd: float) -> float:
    """How far above rest the threshold goes, where movement lies `effect` above it.

    It goes where both kinds of error are equally likely. It is then raised to four deviations above
    rest, provided that movement stays two deviations above it, because a false opening is the worse
    error.
    """
    safe = Guarded.SAFE_DEVIATIONS * rest_sd
    if effect <= 0:
        return safe
    equal_errors = effect * min(max(rest_sd / (rest_sd + move_sd), 0.4), 0.6)
    return max(equal_errors, min(safe, effect - 2 * move_sd))


def _clip(value: float, limit: float) -> float:
    return max(-limit, min(value, limit))
