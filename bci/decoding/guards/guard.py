"""A model's features as the guards hand them to the loop, and the decision to hold."""

import math
from collections.abc import Sequence

import numpy as np

from bci.arrays import Flags, Floats, Samples
from bci.decoding.adaptation import Calibration
from bci.decoding.guards import causes
from bci.decoding.guards.caution import Caution
from bci.decoding.guards.examiner import Examination, Examiner
from bci.decoding.guards.pickup import Pickup
from bci.decoding.guards.subset import Subsets
from bci.decoding.model import Model
from bci.decoding.reading import Change, Reading
from bci.dsp.fault_detector import FAULTS

_DEVIATIONS_TO_BEGIN, _DEVIATIONS_TO_GO_ON = 4.0, 2.5
"""The threshold stays this many deviations above rest, if it did on the day of screening."""
_LEAST_REACH = 0.62
"""The hand holds once a usual movement would show as less than this share of itself."""
_WEAK_UPDATES = 4
_MOST_BOOST = 1.6
_AS_GOOD = 0.95
_DOUBTS_TO_BEGIN = 2.0
_DOUBT_WEIGHT = 0.7
_RHYTHM_SHARE = 0.2
_TEACHING_DOUBT = 0.2
_HAND_SHARE = 0.02


def is_enough(calibration: Calibration, share: float) -> bool:
    """Whether the hand can move at all with this share of the model's d′."""
    room = max(calibration.margin_in_deviations / _DEVIATIONS_TO_GO_ON, 1.0)
    return room * share >= _LEAST_REACH


class Guard:
    """Takes the place of `FeatureExtractor` for a model that has guards."""

    def __init__(self, model: Model, channels: Sequence[str]) -> None:
        assert model.guards is not None
        self._examiner = Examiner(model.features, model.guards, channels)
        self._held = False
        self._weak_updates = 0
        self._cause: str | None = None
        self._caution, self._pickup = Caution(model.guards.gamma), Pickup(model.guards.gamma)
        self._lean_on(model)

    def use(self, model: Model) -> None:
        """Go on with a model that learning has revised. What is known of the signal is kept."""
        assert model.guards is not None
        self._examiner.use(model.features, model.guards)
        self._lean_on(model)

    def _lean_on(self, model: Model) -> None:
        features, guards = model.features, model.guards
        assert guards is not None
        assert guards.statistics is not None
        self._features = features
        self._bands_hz = guards.bands_hz
        weights = np.array(model.classifier.weights)
        self._subsets = Subsets(guards.statistics, weights)
        self._calibration = calibration = model.classifier.calibration
        self._rest_sd = calibration.rest_sd
        self._margin = calibration.margin

        mixer, expectation = self._examiner.mixer, self._examiner.expectation
        self._gamma = (mixer.layout.band >= 0) & expectation.gamma[mixer.layout.band]
        shares = np.maximum(weights * self._subsets.response, 0.0) + 1e-300
        shares /= shares.sum()
        self._importance = np.bincount(mixer.contact, shares, len(features.channels)).astype(float)
        self._gamma_share = float(shares[self._gamma].sum())
        rise = shares[self._gamma] @ self._subsets.response[self._gamma]
        self._gamma_rise = max(float(rise) / max(self._gamma_share, 1e-300), 0.1)
        self._on_hand = self._gamma & (self._importance[mixer.contact] > _HAND_SHARE)
        self._caution.lean_on(self._importance, self._gamma_share > 0.5)
        self._pickup.lean_on(self._importance, expectation)

    def exclude(self, channel: str, reason: str) -> list[Change]:
        return list(self._examiner.roster.exclude(self._features.channels.index(channel), reason))

    def without(self, channels: Sequence[str]) -> tuple[float, bool]:
        """The share of d′ that is left without these contacts, and whether that is enough."""
        lost = np.isin(self._features.channels, channels)
        cells = np.zeros((len(lost), len(self._bands_hz)), dtype=bool)
        self._subsets.leave_out(
            self._examiner.mixer.spoilt(lost, cells[0], cells | lost[:, None], np.ones(len(lost)))
        )
        return self._subsets.share, is_enough(self._calibration, self._subsets.share)

    def push(self, block: Samples) -> None:
        self._examiner.push(block)

    def gap(self) -> None:
        self._examiner.gap()
        self._cause = "a gap in the signal"

    def review(self, wanted: bool) -> tuple[list[Change], Reading | None]:
        """Call at each update. One that is skipped is not `wanted`, and costs nothing."""
        if not wanted:
            return [], None
        watch, in_use = self._examiner.watch, ~self._examiner.roster.left_out
        faults = watch.faults() * in_use
        if np.count_nonzero(faults) > np.count_nonzero(in_use) / 2:
            fault = FAULTS[faults[faults > 0][0]]
            return [], Reading(
                None, False, causes.of_fault(self._features.channels, faults > 0, fault)
            )
        if not watch.full:
            return [], Reading(None, False, self._cause)
        found, changes = self._examiner.examine(self._held)
        reading = self._read(found)
        self._held = reading.fault is not None
        if not watch.settled:
            return changes, reading._replace(settled=False, fault=self._cause)
        return changes, reading

    def _read(self, found: Examination) -> Reading:
        self._subsets.leave_out(found.spoilt)
        measured = self._examiner.mixer.features(found.view, found.lost)
        measured = measured - self._shift(found) - found.gains
        features = self._subsets.complete(measured)

        levelling = self._examiner.watch.levelling
        strength = self._strength(found.noise + (levelling.added_noise if levelling else 0.0))
        boost = min(1 / strength, _MOST_BOOST)
        doubt = self._raw_doubt(found.doubt)
        kept = max(float(self._importance @ np.where(found.lost, 1.0, found.view.kept)), 1e-3)
        noise = self._rest_sd / max(self._subsets.share, 1e-9) / math.sqrt(kept)
        deviation = boost * math.hypot(noise, doubt)
        trust = self._trust(deviation, _DEVIATIONS_TO_GO_ON)
        weak = trust * boost * strength < _LEAST_REACH
        self._weak_updates = self._weak_updates + 1 if weak else 0
        holds = (
            found.overwhelmed
            or self._weak_updates >= (1 if self._held else _WEAK_UPDATES)
            or self._on_the_response(found.rhythmic)
        )
        fault = self._name_cause(found) if holds else None
        lately = doubt * found.doubt_is_new
        teaches = lately < _TEACHING_DOUBT * self._margin and not self._examiner.rhythm.lasting
        to_begin, to_go_on = self._caution.weigh(found, self._examiner.rhythm)
        to_begin = min(
            to_begin,
            self._trust(deviation, _DEVIATIONS_TO_BEGIN),
            self._margin / (self._margin + _DOUBTS_TO_BEGIN * doubt),
        )
        # A slight loss is no reason to change the score.
        trusts = (min(each / _AS_GOOD, 1.0) for each in (to_begin, min(to_go_on, trust)))
        puzzled = holds and float(self._importance @ ~found.measured) < _HAND_SHARE
        return Reading(
            features,
            True,
            fault,
            boost,
            next(trusts),
            next(trusts),
            teaches,
            found,
            measured,
            puzzled,
        )

    def _shift(self, found: Examination) -> Floats:
        """(features,): what noise has added."""
        noise = self._pickup.noise(found.misfit, found.lost)
        if noise is None:
            return found.shift
        more = np.maximum(self._examiner.mixer.by_feature(noise.tolist()) - found.shift, 0.0)
        return np.asarray(found.shift + more * self._on_hand)

    def _name_cause(self, found: Examination) -> str:
        return causes.of_hold(
            self._features.channels, self._bands_hz, found.view, found.misfit,
            self._examiner.roster, self._examiner.rhythm, self._importance,
        )  # fmt: skip

    def _trust(self, deviation: float, wanted: float) -> float:
        """The factor that keeps the threshold `wanted` deviations above rest."""
        return min(max(self._margin / wanted, self._rest_sd) / deviation, 1.0)

    def _strength(self, noise: float) -> float:
        """What is left of the response under added noise: ln(1 + (eʳ − 1) / eⁿ) / r in gamma."""
        left = math.log1p(math.expm1(self._gamma_rise) * math.exp(-noise)) / self._gamma_rise
        return max(1 - self._gamma_share * (1 - left), 1e-3)

    def _raw_doubt(self, doubt: float) -> float:
        """How far the classifier's output may be off, if each contact's gamma is off by `doubt`."""
        if doubt < 1e-3:
            return 0.0
        by_contact = np.bincount(self._examiner.mixer.contact, self._subsets.weights * self._gamma)
        # Neighbours are off together, but not wholly so.
        together = math.sqrt(np.linalg.norm(by_contact) * np.abs(by_contact).sum())
        return _DOUBT_WEIGHT * doubt * together

    def _on_the_response(self, contacts: Flags) -> bool:
        return bool(self._importance @ contacts > _RHYTHM_SHARE)
