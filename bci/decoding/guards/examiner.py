"""Examining one window after another: what is sound in each, and what is wrong with the rest.

Training and the live loop both go through here. It needs no classifier.
"""

from collections.abc import Sequence
from itertools import compress
from statistics import median_low
from typing import NamedTuple

import numpy as np

from bci.arrays import Flags, Floats, Samples
from bci.decoding.features import FeatureSet
from bci.decoding.guards import causes
from bci.decoding.guards.doubt import Doubt
from bci.decoding.guards.gains import Gains
from bci.decoding.guards.misfit import Expectation, Misfit
from bci.decoding.guards.mixing import Mixer
from bci.decoding.guards.rhythm import CHECK_EVERY_S, Rhythm
from bci.decoding.guards.roster import Roster
from bci.decoding.guards.settings import Guards
from bci.decoding.guards.watch import View, Watch
from bci.decoding.reading import Change, RhythmChange

LEAST_KEPT = 0.3
_FAILED = 1.5
"""A contact is left out of one window beyond its limit, but dropped only this far beyond it."""
_WIDESPREAD = 0.4
_NEARLY_ALL = 0.8
_MOST_SUSPECTS = 8
_SUSPECT_LOUDNESS = 6.0
_STEADY_LOUDNESS, _STEADY_SHARE = 2.4, 0.2
_UNEVEN_DOUBT = 0.02
_SWAMPED = 0.3


class Examination(NamedTuple):
    view: View
    misfit: Misfit
    table: Floats
    """(contacts, bands): ln(power), with the gains and `shared` taken off."""
    shared: Floats
    """(bands,): `shift`, for each band."""
    measured: Flags
    """(contacts,): those with sound samples, whether or not their power is as expected."""
    in_use: Flags
    """(contacts,): those that have not been dropped."""
    lost: Flags
    """(contacts,): those that are left out of this window."""
    spoilt: Flags
    """(features,): those that must not be used."""
    shift: Floats
    """(features,): the unusual change that all contacts share, which is to be taken off."""
    gains: Floats | float
    """(features,): each contact's own change of gain, which is to be taken off too."""
    noise: float
    """ln(1 + the gamma power that has been added on all contacts / the power at rest)."""
    doubt: float
    """The unexplained scatter of gamma between the contacts, beyond the usual, in ln(power)."""
    doubt_is_new: float
    """The share of the doubt that has not yet become familiar."""
    overwhelmed: bool
    """So much is wrong that nothing can be trusted."""
    rhythmic: Flags
    """(contacts,)"""
    in_episode: bool
    """Rhythmic activity is going on."""


class Examiner:
    def __init__(self, features: FeatureSet, guards: Guards, channels: Sequence[str]) -> None:
        assert guards.spectra is not None
        self._names, self._rate_hz = features.channels, features.rate_hz
        self._rates_hz = [features.rate_hz / bank.decimation for bank in guards.banks]
        self._fastest = max(index for index, bank in enumerate(guards.banks) if bank.bands_hz)
        self._shared_limits = guards.spectra.shared_limits
        self._doubt = Doubt(len(self._names), guards.spectra.scatter_limit)
        self._unchecked_s = 0.0
        self._loudness = np.ones(len(self._names))
        self._unexamined = 0
        self.watch = Watch(features, guards, channels)
        self.roster = Roster(self._names)
        self.rhythm = Rhythm(len(self._names))
        self._gains = Gains(np.array(guards.spectra.rest), guards.gamma)
        self.use(features, guards)

    def use(self, features: FeatureSet, guards: Guards) -> None:
        """Go on with other features and another response. The filters and rest stay as they are."""
        assert guards.spectra is not None
        self.watch.use(guards)
        self.expectation = Expectation(guards)
        self._gains.expect(np.mean(guards.spectra.responses, axis=0))
        self.mixer = Mixer(features, guards)
        self._used_gamma = [
            band
            for band in np.flatnonzero(self.expectation.gamma).tolist()
            if band in self.mixer.layout.band
        ]

    def push(self, block: Samples) -> None:
        self.watch.push(block)
        self._unexamined += block.shape[1]

    def gap(self) -> None:
        self.watch.gap()

    def examine(self, held: bool = False) -> tuple[Examination, list[Change]]:
        """The newest window, which must be full. `held` says that the last one held the hand."""
        elapsed_s, self._unexamined = min(self._unexamined / self._rate_hz, CHECK_EVERY_S), 0
        in_use = ~self.roster.left_out
        view = self.watch.look(self.roster.left_out)
        measured = (view.faults == 0) & ~(view.crackling | view.jolted) & (view.kept >= LEAST_KEPT)
        if self.watch.settled and not self.rhythm.lasted_s:
            self._gains.follow(view.power, measured, elapsed_s)
        view, usable, gains = self._gains.undo(view), in_use & measured, self._gains.values
        power = view.power if gains is None else view.power - gains[:, None]
        misfit = self.expectation.fit(power, view.kept, usable)

        changes: list[Change] = []
        if self.watch.settled:
            changes += self._review_contacts(view, misfit, measured, elapsed_s, held)
            changes += self._review_rhythm(view, misfit, elapsed_s)
            self._doubt.weigh(misfit.rises, usable, elapsed_s)
        count, fitting, large = (
            int(np.count_nonzero(each))
            for each in (in_use, usable & (misfit.excess <= 1), in_use & view.large)
        )
        astray = count - fitting > max(_WIDESPREAD * count, 1) or not fitting
        lost, rhythmic = ~usable | misfit.bad_contacts, self.rhythm.contacts
        shift = _beyond(misfit.shared, self._shared_limits)
        swamped = self._swamped(misfit)
        bad_bands, bad_cells = misfit.bad_bands | swamped, misfit.bad_cells | swamped
        return Examination(
            view=view,
            misfit=misfit,
            table=power - shift,
            shared=np.array(shift),
            measured=measured & ~self.roster.for_good,
            in_use=in_use,
            lost=lost,
            spoilt=self.mixer.spoilt(lost, bad_bands, bad_cells, view.kept),
            shift=self.mixer.by_feature(shift),
            gains=0.0 if gains is None else self.mixer.from_contacts(gains),
            noise=self._added_noise(shift, misfit.shared, swamped),
            doubt=self._doubt.value,
            doubt_is_new=self._doubt.new_share,
            overwhelmed=astray or large > _NEARLY_ALL * count,
            rhythmic=rhythmic & self._suspects(view, misfit) if rhythmic.any() else rhythmic,
            in_episode=self.rhythm.lasting or bool(rhythmic.any()),
        ), changes

    def _review_contacts(
        self, view: View, misfit: Misfit, measured: Flags, elapsed_s: float, held: bool
    ) -> list[Change]:
        in_use, broken = ~self.roster.left_out, view.faults > 0
        popping = view.crackling | view.jolted
        noisy = ((misfit.excess > _FAILED) | popping) & ~broken & ~self.rhythm.contacts
        if self.roster.idle and not (noisy | broken).any():
            return []
        # Trouble on many contacts at once comes from the patient, a cable or the amplifier.
        noisy &= np.count_nonzero(noisy & in_use) <= max(len(noisy) // 8, 2)
        failed = noisy | broken & (np.count_nonzero(broken & in_use) <= in_use.sum() / 2)
        sound = measured & (misfit.excess < 1)
        return list(
            self.roster.review(
                failed, sound, elapsed_s, held, lambda c: causes.of_contact(c, view, misfit)
            )
        )

    def _suspects(self, view: View, misfit: Misfit) -> Flags:
        """The contacts that have more power than they should, before or after the cuts."""
        raised = (misfit.bad_cells & ~misfit.bad_bands & (misfit.residual > 1.5)).any(axis=1)
        steady = np.minimum(self._loudness, 1.5 * view.loudness) > _STEADY_LOUDNESS
        loud = steady | (view.loudness > _SUSPECT_LOUDNESS)
        return np.asarray((raised | loud) & (view.faults == 0))

    def _review_rhythm(self, view: View, misfit: Misfit, elapsed_s: float) -> list[Change]:
        self._unchecked_s += elapsed_s
        if self._unchecked_s < CHECK_EVERY_S - 1e-9:
            return []
        self._unchecked_s -= CHECK_EVERY_S
        newest = np.minimum(view.loudness, _SUSPECT_LOUDNESS)
        self._loudness += _STEADY_SHARE * (newest - self._loudness)
        found = np.flatnonzero(self._suspects(view, misfit))
        worst = found[np.argsort(-view.loudness[found], kind="stable")[:_MOST_SUSPECTS]].tolist()
        signals = []
        if worst:
            history = self.watch.history(self.roster.left_out, worst)
            # A train of small spikes stands out only once the slow background is taken away.
            signals = [(each, self._rates_hz[0]) for each in (history, np.diff(history))]
            if self._fastest:
                fast = np.diff(view.windows[self._fastest][worst])
                signals.append((fast, self._rates_hz[self._fastest]))
        was_lasting = self.rhythm.lasting
        self.rhythm.check(worst, signals)
        if self.rhythm.lasting == was_lasting:
            return []
        names = tuple(self._names[c] for c in np.flatnonzero(self.rhythm.contacts))
        return [RhythmChange(() if was_lasting else names, self.rhythm.lasted_s)]

    def _swamped(self, misfit: Misfit) -> Flags:
        """The gamma bands that an uneven noise has raised much more than the two quietest.

        Muscle may by chance be strongest on the hand area. But it rises with frequency against the
        brain's own activity, so the lower bands still tell the truth.
        """
        swamped = np.zeros(len(misfit.shared), dtype=bool)
        if self._doubt.value > _UNEVEN_DOUBT:
            bands = [band for band in self._used_gamma if not misfit.bad_bands[band]]
            if len(bands) > 2:
                rises = misfit.shared[bands]
                least, second = np.sort(rises)[:2]
                swamped[bands] = rises > max(least + _SWAMPED, second)
        return swamped

    def _added_noise(self, shift: list[float], shared: Floats, swamped: Flags) -> float:
        """A change of gain moves the low bands too, whereas noise shows in gamma alone."""
        gamma = self.expectation.gamma
        added = median_low(list(compress(shift, (gamma & ~swamped).tolist())) or [0.0])
        return max(added - max(shared[~gamma].mean(), 0.0), 0.0) if added > 0 else 0.0


def _beyond(values: Floats, limits: list[float]) -> list[float]:
    """0 within the limits, and the values themselves from twice the limits."""
    pairs = zip(values.tolist(), limits, strict=True)
    return [value * min(max(abs(value) / (limit + 1e-9) - 1, 0.0), 1.0) for value, limit in pairs]
