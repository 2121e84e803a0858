"""Fitting "rest + effort × response" to a table of band power, and finding what does not fit.

A failing contact spoils a row of the table, and a device's line a column. A narrow rhythm spoils
a few cells, and muscle leaves a scatter over all of it. Powers are in natural logarithms.
"""

from typing import NamedTuple

import numpy as np

from bci.arrays import Flags, Floats
from bci.decoding.guards.settings import Guards
from bci.dsp.jit import kernel
from bci.dsp.selection import lower_median

_FEWEST_TO_SHARE = 6
_MOST_EFFORT = 3.0
_PATTERN_SPREAD = 0.3
"""No two movements have quite the same pattern: each part may be off by this share."""
_CELL_DEVIATIONS = 5.0
_LEAST_CELL_LIMIT = 1.5
_FALL_TOLERANCE = 2.5
"""Disturbances add power, so a contact that has less than it should is allowed this much more."""
_LEAST_SAY = 0.05
_MOST_DISSENTERS = 2
_LEAST_VISIBLE = 0.25


class Misfit(NamedTuple):
    effort: float
    """0 at rest, and 1 for the patient's usual movement."""
    shared: Floats
    """(bands,): the change that most contacts have in common."""
    residual: Floats
    """(contacts, bands): what neither effort nor the shared change explains."""
    rises: Floats
    """(contacts, 2): the mean residual of the low bands, and of the gamma bands."""
    excess: Floats
    """(contacts,): the worse of those two, as a share of its limit."""
    band_scatter: Floats
    dissent: Floats
    """(2,): the most deviations by which one contact, and one band, showed more effort."""
    bad_contacts: Flags
    bad_bands: Flags
    bad_cells: Flags
    """(contacts, bands), which includes the bad contacts and the bad bands."""


class Expectation:
    def __init__(self, guards: Guards) -> None:
        spectra = guards.spectra
        assert spectra is not None
        self.gamma = guards.gamma
        self._responses = np.array(spectra.responses)
        self._rest = np.array(spectra.rest)
        self._variances = np.array([spectra.rest_sd, spectra.move_sd]) ** 2
        self._limits = [
            np.array(each)
            for each in (spectra.contact_limits, spectra.band_limits, spectra.dissent_limits)
        ]
        size = np.abs(self._responses).max(axis=0)
        self._bystanders = size <= np.maximum(np.median(size, axis=0), 0.1)
        self._visible = [self._visible_share(each) for each in self._responses]

    def _visible_share(self, response: Floats) -> float:
        """How much of a response is left once its shared part is taken off.

        It is less than 1 on a small implant, where even the contacts that respond least do so.
        """
        shared, every = np.zeros(len(self.gamma)), np.ones(len(response), dtype=bool)
        _share(response, response, 0.0, every, ~every, self._bystanders, shared)
        weights = response / self._variances[0]
        hidden = np.sum(weights * shared) / max(np.sum(weights * response), 1e-12)
        return float(np.clip(1 - hidden, _LEAST_VISIBLE, 1.0))

    def hand_response(self, importance: Floats) -> Floats:
        """(bands,): the response of the contacts that the model leans on."""
        return np.asarray(importance @ self._responses.max(axis=0))

    def fit(self, power: Floats, kept: Floats, usable: Flags) -> Misfit:
        """`kept` is the share of each contact's window that was measured. Only the `usable`
        contacts have a say, but all are judged.

        Of several kinds of movement, it takes the one that leaves least unexplained.
        """
        change = power - self._rest
        given = self._variances, kept, usable, self._bystanders, self.gamma
        fits = [
            Misfit(*_fit(change, each, visible, *given, *self._limits))
            for each, visible in zip(self._responses, self._visible, strict=True)
        ]
        if len(fits) == 1:
            return fits[0]
        return min(fits, key=lambda each: np.minimum(each.rises[usable] ** 2, 1.0).sum())


@kernel
def _fit(
    change: Floats,
    response: Floats,
    visible: float,
    variances: Floats,
    kept: Floats,
    usable: Flags,
    bystanders: Flags,
    gamma: Flags,
    contact_limits: Floats,
    band_limits: Floats,
    dissent_limits: Floats,
) -> tuple[float, Floats, Floats, Floats, Floats, Floats, Floats, Flags, Flags, Flags]:
    """change[c, b] ≈ shared[b] + effort·response[c, b], by least squares over the sound cells.

    The first round starts from the median effort, which no minority of cells can move.
    """
    contacts, bands = change.shape
    shared, residual = np.zeros(bands), np.empty((contacts, bands))
    weights, limits = np.empty((contacts, bands)), np.empty((contacts, bands))
    bad_contacts, bad_cells = np.zeros(contacts, np.bool_), np.zeros((contacts, bands), np.bool_)
    dissenters, dissenting_bands = np.zeros(contacts, np.bool_), np.zeros(bands, np.bool_)
    dissent, effort = np.zeros(2), 0.0
    for round_ in range(2):
        _share(change, response, effort, usable, bad_contacts, bystanders, shared)
        if round_ == 0:
            effort = _median_effort(change, shared, response, variances[0], usable)
        moving = min(max(effort, 0.0), 1.0)
        for c in range(contacts):
            for b in range(bands):
                usual = variances[0, c, b] + moving * (variances[1, c, b] - variances[0, c, b])
                variance = usual / max(kept[c], 0.25)
                expected = effort * response[c, b]
                residual[c, b] = change[c, b] - shared[b] - expected
                weights[c, b] = response[c, b] / variance
                limits[c, b] = max(_CELL_DEVIATIONS * np.sqrt(variance), _LEAST_CELL_LIMIT)
                limits[c, b] += _PATTERN_SPREAD * abs(expected)
        band_scatter = _band_scatter(residual, limits, kept, usable, gamma)
        bad_bands = (band_scatter > band_limits) | dissenting_bands
        rises, excess = _rises(residual, limits, effort, response, bad_bands, gamma, contact_limits)
        for c in range(contacts):
            bad_contacts[c] = excess[c] > 1 or dissenters[c]
            for b in range(bands):
                lost = bad_contacts[c] or bad_bands[b] or not usable[c]
                bad_cells[c, b] = lost or abs(residual[c, b]) > limits[c, b]
        if round_ == 0:
            effort = _consensus(
                change, shared, response, weights, bad_cells, gamma, dissent_limits, dissenters,
                dissenting_bands, dissent,
            )  # fmt: skip
            effort = min(max(effort / visible, -1.0), _MOST_EFFORT)
    return (
        effort, shared, residual, rises, excess, band_scatter, dissent, bad_contacts, bad_bands,
        bad_cells,
    )  # fmt: skip


@kernel
def _share(
    change: Floats,
    response: Floats,
    effort: float,
    usable: Flags,
    bad: Flags,
    bystanders: Flags,
    shared: Floats,
) -> None:
    """Set `shared` to each band's median over the sound contacts that respond least."""
    values = np.empty(len(change))
    for b in range(len(shared)):
        count = 0
        for c in range(len(change)):
            if usable[c] and bystanders[c, b] and not bad[c]:
                values[count] = change[c, b] - effort * response[c, b]
                count += 1
        if 2 * count >= _FEWEST_TO_SHARE:
            shared[b] = lower_median(values, count)


@kernel
def _median_effort(
    change: Floats, shared: Floats, response: Floats, variance: Floats, usable: Flags
) -> float:
    """The median of change / response, weighted by response² / variance, to the nearest 0.05."""
    step, least = 0.05, -1.0
    weights = np.zeros(round((_MOST_EFFORT - least) / step) + 1)
    total = 0.0
    for c in range(len(change)):
        for b in range(len(shared)):
            if usable[c] and response[c, b] != 0:
                effort = min(max((change[c, b] - shared[b]) / response[c, b], least), _MOST_EFFORT)
                weights[round((effort - least) / step)] += response[c, b] ** 2 / variance[c, b]
                total += response[c, b] ** 2 / variance[c, b]
    below = 0.0
    for index in range(len(weights)):
        below += weights[index]
        if below > total / 2:
            return least + index * step
    return 0.0


@kernel
def _band_scatter(
    residual: Floats, limits: Floats, kept: Floats, usable: Flags, gamma: Flags
) -> Floats:
    """Each band's root mean square over the contacts, less each contact's own median rise."""
    contacts, bands = residual.shape
    squares, values, count = np.zeros(bands), np.empty(bands), 0
    for c in range(contacts):
        count += usable[c]
        for group in range(2 * usable[c]):
            members = 0
            for b in range(bands):
                if gamma[b] == group:
                    values[members] = residual[c, b]
                    members += 1
            own = lower_median(values, members)
            for b in range(bands):
                if gamma[b] == group:
                    squares[b] += kept[c] * min(abs(residual[c, b] - own), limits[c, b]) ** 2
    for b in range(bands):
        squares[b] = np.sqrt(squares[b] / max(count, _FEWEST_TO_SHARE))
    return squares


@kernel
def _rises(
    residual: Floats,
    limits: Floats,
    effort: float,
    response: Floats,
    bad_bands: Flags,
    gamma: Flags,
    contact_limits: Floats,
) -> tuple[Floats, Floats]:
    """`Misfit.rises` and `Misfit.excess`, over the sound bands."""
    contacts, bands = residual.shape
    rises, excess = np.zeros((contacts, 2)), np.zeros(contacts)
    for c in range(contacts):
        for group in range(2):
            total, expected, count = 0.0, 0.0, 0
            for b in range(bands):
                if gamma[b] == group and not bad_bands[b]:
                    # One wild cell must not speak for the whole contact.
                    reach = 2 * limits[c, b]
                    total += min(max(residual[c, b], -reach), reach)
                    expected += abs(effort * response[c, b])
                    count += 1
            rise = rises[c, group] = total / max(count, 1)
            limit = contact_limits[c, group] + _PATTERN_SPREAD * expected / max(count, 1)
            excess[c] = max(excess[c], rise / limit, -rise / (_FALL_TOLERANCE * limit))
    return rises, excess


@kernel
def _consensus(
    change: Floats,
    shared: Floats,
    response: Floats,
    weights: Floats,
    bad_cells: Flags,
    gamma: Flags,
    limits: Floats,
    dissenters: Flags,
    dissenting_bands: Flags,
    dissent: Floats,
) -> float:
    """The effort on which the contacts agree, and the gamma bands too. Marks those that do not.

    A real response is broad in space and in frequency. So a contact or a band that alone shows
    more effort is left out, even if its rise is no larger than a movement's.
    """
    contacts, bands = change.shape
    for _ in range(2 * _MOST_DISSENTERS + 1):
        by_contact, by_band, total = np.zeros((2, contacts)), np.zeros((2, bands)), np.zeros(2)
        for c in range(contacts):
            for b in range(bands):
                if not (bad_cells[c, b] or dissenters[c] or dissenting_bands[b]):
                    for part in range(2):
                        value = response[c, b] if part else change[c, b] - shared[b]
                        by_contact[part, c] += weights[c, b] * value
                        by_band[part, b] += weights[c, b] * value * gamma[b]
                        total[part] += weights[c, b] * value
        contact, by_how_much = _dissenter(by_contact, dissenters)
        band, band_by_how_much = _dissenter(by_band, dissenting_bands)
        dissent[0], dissent[1] = max(dissent[0], by_how_much), max(dissent[1], band_by_how_much)
        if band_by_how_much / limits[1] > max(by_how_much / limits[0], 1.0):
            dissenting_bands[band] = True
        elif by_how_much > limits[0]:
            dissenters[contact] = True
        else:
            break
    return float(total[0] / max(total[1], 1e-12))


@kernel
def _dissenter(sums: Floats, already: Flags) -> tuple[int, float]:
    """The part whose own effort, sums[0] / sums[1], is most deviations above the others'."""
    evidence, information, count = 0.0, 0.0, 0
    for part in range(len(already)):
        evidence, information = evidence + sums[0, part], information + sums[1, part]
        count += already[part]
    worst, most = 0, 0.0
    for part in range(len(already) if count < _MOST_DISSENTERS else 0):
        own, others = sums[1, part], information - sums[1, part]
        if own > _LEAST_SAY * information and others > 1e-9 * information:
            theirs = (evidence - sums[0, part]) / others
            spread = np.sqrt(1 / own + 1 / others + (_PATTERN_SPREAD * max(theirs, 0.0)) ** 2)
            deviations = (sums[0, part] / own - theirs) / spread
            if deviations > most:
                worst, most = part, deviations
    return worst, most
