"""The linear classifier that tells movement from rest."""

from typing import Literal

import msgspec
import numpy as np

from bci.decoding.adaptation import Adaptation, Calibration, Context, start_adaptation
from bci.decoding.reading import Reading
from bci.decoding.smoothing import Smoother
from bci.strict_types import Finite, Positive, Strict

WEAK_SEPARATION = 4.0
"""A response with a lower d′ is weak."""
_SMOOTHING_S, _RECENTRING_S = 0.5, 2.0


class LinearClassifier(Strict, frozen=True, kw_only=True):
    """raw = weights · features.

    `calibration` says what raw values rest and movement give. Adaptation turns the raw value
    into the score, which is above 0 for movement.
    """

    kind: Literal["linear"] = "linear"
    calibration: Calibration
    weights: list[Finite]
    smoothing_s: Positive | None = None
    """Since version 3, like the next. The time over which a weak model's score is smoothed."""
    recentring_s: Positive | None = None
    """The time over which the threshold follows a smoothed score, within bounds."""

    def __post_init__(self) -> None:
        if self.recentring_s and not self.smoothing_s:
            raise ValueError("`recentring_s` needs `smoothing_s`")

    def steadied(self, weak: bool) -> "LinearClassifier":
        """With the smoothing that a weak response needs, or with none."""
        smoothing_s, recentring_s = (_SMOOTHING_S, _RECENTRING_S) if weak else (None, None)
        return msgspec.structs.replace(self, smoothing_s=smoothing_s, recentring_s=recentring_s)


class RunningClassifier:
    """A `LinearClassifier` in the course of a run."""

    def __init__(self, classifier: LinearClassifier, adaptation: Adaptation, step_s: float) -> None:
        self._adaptation, self._step_s = adaptation, step_s
        self._smoother: Smoother | None = None
        self.unsmoothed = 0.0
        """The last score, as it was before any smoothing."""
        self.use(classifier, opening=True)

    def use(self, classifier: LinearClassifier, opening: bool = False) -> None:
        """Take other weights, with their calibration. The smoothing of the score goes on."""
        self._classifier, levels = classifier, classifier.calibration
        self._weights = np.array(classifier.weights)
        self._adapter = start_adaptation(self._adaptation, levels, self._step_s, opening)
        before, self._smoother = self._smoother, None
        # `classic` is the paper's method, and its score does not count in margins.
        if classifier.smoothing_s and self._adaptation != "classic":
            times_s = classifier.smoothing_s, classifier.recentring_s
            self._smoother = Smoother(*times_s, levels, self._step_s, before)

    def step(self, reading: Reading, context: Context | None, moving: bool = False) -> float:
        """The score of one window. With no `context`, nothing is learned from it."""
        assert reading.features is not None
        raw = self._scaled(float(self._weights @ reading.features), reading.boost)
        if context is not None and reading.teaches:
            self._adapter.learn(raw, context)
        trust = reading.trust_to_go_on if moving else reading.trust_to_begin
        score = self.unsmoothed = self._adapter.score(self._scaled(raw, trust))
        if self._smoother is None or context is None:
            return score
        return self._smoother.step(score, trust)

    def forget(self) -> None:
        """After a hold or a gap, so that nothing earlier leads to a command."""
        if self._smoother:
            self._smoother.forget()

    def learn(self, raw: float, context: Context) -> None:
        """Adapt to the raw output of an earlier window, whose cue is known only now."""
        self._adapter.learn(raw, context)

    def _scaled(self, raw: float, factor: float) -> float:
        """`factor` times as far from the level of rest."""
        if factor == 1:
            return raw
        rest = self._adapter.rest_level()
        return rest + factor * (raw - rest)

    def adapted(self) -> LinearClassifier:
        """The classifier as it stands now, to begin another run with."""
        return msgspec.structs.replace(self._classifier, calibration=self._adapter.calibration())
