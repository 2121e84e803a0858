"""A rule that adds up evidence: a clear attempt opens the hand sooner, a doubtful one later.

Its constants, and those of `onset.py`, are part of what the loop decides.
"""

from bci.decoding.adaptation import MOVE, REST
from bci.decoding.debounce import NO_INTENT
from bci.decoding.model import Model
from bci.decoding.reading import Reading
from bci.decoding.rules.onset import Onset, ramp

_VOTE_DEVIATIONS, _VOTE_SCORES = 0.6, (0.1, 0.75)
"""A score that is this many deviations of rest above the threshold is one vote, within limits."""
_CLEAR, _MORE_IF_CLEAR = (1.7, 4.0), 0.7
"""Only a score that is several times as far above the threshold gets more than one vote."""
_MOST_FOR_BLOCK = 1.5
"""So that five votes take four blocks, which is longer than a spike or a ripple lasts."""
_FULL_TRUST = (0.8, 1.0)
_TRUSTED = (0.6, 0.9)
_UNTROUBLED = (0.42, 0.54)
"""The guards give quiet rest a trust of 0.58, because they see no effort. Less means trouble."""
_UNCUT = (0.88, 0.98)
_CALM_AFTER_S = 2.0


class Evidence:
    """Movement begins at `needed` votes, and ends after `needed` outputs of rest in a row.

    The votes come from two sums. One runs over the scores of successive windows. The other runs
    over the newest window's blocks, and counts only while the guards have lately seen no trouble.
    """

    def __init__(self, needed: int) -> None:
        self._needed = needed
        self._onset = Onset()
        self.reset()

    def use(self, model: Model) -> None:
        levels = model.classifier.calibration
        rest_sd = levels.rest_sd / levels.margin
        self._vote = min(max(_VOTE_DEVIATIONS * rest_sd, _VOTE_SCORES[0]), _VOTE_SCORES[1])
        self._recovery = model.features.step_s / _CALM_AFTER_S
        self._onset.use(model)

    def reset(self) -> None:
        self.intent = NO_INTENT
        self._votes = self._calm = 0.0
        self._resting = 0

    def step(self, score: float, threshold: float, reading: Reading) -> None:
        found, trust, early = reading.found, reading.trust_to_begin, 0.0
        if found is None:
            self._calm = 1.0
        else:
            uncut = ramp(self._onset.kept(found), _UNCUT)
            self._calm = min(self._calm + self._recovery, ramp(trust, _UNTROUBLED), uncut)
            early = self._onset.votes(score, threshold, found, _MOST_FOR_BLOCK)
            early *= self._calm * ramp(trust, _TRUSTED)
        if self.intent != MOVE:
            self._add((score - threshold) / self._vote, self._calm * ramp(trust, _FULL_TRUST))
        # The whole window lags behind a quick opening, and must not undo it.
        begins = self._votes + early >= self._needed
        self._resting = 0 if begins or score > threshold else self._resting + 1
        if begins:
            self.intent, self._votes = MOVE, 0.0
        elif self._resting >= self._needed:
            self.intent = REST

    def _add(self, excess: float, assurance: float) -> None:
        """A score under the threshold starts the sum afresh, as it does a debounce. And with no
        `assurance` from the guards, none counts for more than it does there."""
        more = _MORE_IF_CLEAR * ramp(excess, _CLEAR) * assurance
        self._votes = self._votes + min(excess, 1.0) + more if excess > 0 else 0.0
