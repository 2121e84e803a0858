"""The classifier of a run that learns."""

from collections import deque

import numpy as np

from bci.decoding.adaptation import REST, Context, Guarded
from bci.decoding.learning.learner import LONGEST_S, Learner, Outcome, Revision
from bci.decoding.linear import LinearClassifier, RunningClassifier
from bci.decoding.model import Model
from bci.decoding.reading import Reading

_UNTOLD = Context("untold", 0.0)
_WITHOUT_CUES = Context(None, 0.0)
_PATIENCE_S = 12.0
"""After so long without a lesson of rest, its level is followed as in a run without cues."""
_REACTION_S = 0.5
_BEFORE_A_PAUSE_S = 3.0
"""An operator needs about this long to react to what made them stop the run."""


class LearningClassifier:
    """It never looks at the present cue. It is told of each once that is over, and only then does
    its threshold adapt as `guarded` does, and do its weights learn.

    Without guards nothing could tell an artefact from a response, so there the weights stay.
    """

    def __init__(self, model: Model, has_cues: bool) -> None:
        """`has_cues` says that the protocol gives cues. A file may bring its own all the same."""
        self._features = model.features
        self._learner = Learner(model) if model.guards else None
        self._recent: deque[tuple[int, float]] = deque(
            maxlen=round(LONGEST_S / model.features.step_s)
        )
        self._raw: float | None = None
        self._cued_until, self._cued = has_cues * _PATIENCE_S * model.rate_hz, has_cues
        self._running = RunningClassifier(model.classifier, "guarded", model.features.step_s)
        self._use(model.classifier, opening=not has_cues)

    def _use(self, classifier: LinearClassifier, opening: bool = False) -> None:
        self._running.use(classifier, opening)
        self._unopened = classifier if opening else None
        """The classifier before the run's first seconds, until a lesson tells what they were."""
        self._weights = np.array(classifier.weights)
        self._recent.clear()

    def step(self, reading: Reading, context: Context | None, moving: bool = False) -> float:
        if context is None:
            return self._running.step(reading, None, moving)
        if reading.teaches and reading.features is not None:
            self._raw = float(self._weights @ reading.features)
        return self._running.step(reading, _UNTOLD if self._cued else _WITHOUT_CUES, moving)

    def forget(self) -> None:
        self._running.forget()

    def adapted(self) -> LinearClassifier:
        return self._running.adapted()

    def after(self, sample: int, reading: Reading | None) -> Outcome:
        """Call after each update; with no `reading` if the operator or the source held the hand."""
        if self._raw is not None:
            self._recent.append((sample, self._raw))
        self._raw, self._cued = None, sample < self._cued_until
        if self._learner is None:
            return None
        self._learner.see(sample, reading, self._running.unsmoothed)
        if isinstance(outcome := self._learner.work(), Revision):
            self._use(outcome.model.classifier)
        return outcome

    def teach(self, role: str, start: int, stop: int) -> None:
        """Between these samples, the patient was asked to move, or to rest."""
        rate_hz, window = self._features.rate_hz, self._features.window_samples
        if role == REST:
            self._cued_until = stop + _PATIENCE_S * rate_hz
        elif self._unopened and start < Guarded.OPENING_S * rate_hz:
            # The run's first seconds may have been taken for rest, and now prove to be none.
            self._running.use(self._unopened)
        self._unopened = None
        for sample, raw in self._recent:
            if start <= sample < stop:
                self._running.learn(raw, Context(role, (sample - start) / rate_hz))
        if self._learner:
            reaction = min(round(_REACTION_S * rate_hz), max((stop - start - window) // 2, 0))
            self._learner.teach(role, start + reaction + window, stop)

    def paused(self, sample: int) -> None:
        if self._learner:
            self._learner.forget(sample - round(_BEFORE_A_PAUSE_S * self._features.rate_hz))
