"""The model with the weights that have won, and with guards that expect the new response."""

import numpy as np
from msgspec.structs import replace

from bci.arrays import Floats, Indices
from bci.decoding.features import Bank
from bci.decoding.guards.settings import ClassStatistics, Guards
from bci.decoding.learning.columns import Columns
from bci.decoding.learning.contender import cells_of, scatter
from bci.decoding.learning.contest import Win
from bci.decoding.learning.trials import Pool
from bci.decoding.linear import WEAK_SEPARATION
from bci.decoding.model import Model
from bci.dsp.shrinkage import beyond_chance
from bci.dsp.spatial import FEWEST_FOR_AVERAGE

_FACTORS = 12
_FACTOR_ROUNDS = 3
_SHRINKAGE = 0.3
_EFFORT_SPREAD = 0.25


def revised(
    first: Model, columns: Columns, pool: Pool, response: Floats, contacts: Indices, win: Win
) -> Model:
    """`first` is the model that the run began with. The new `contacts` follow its features, so that
    a readout needs only zeros for them."""
    assert first.guards is not None
    banks, added = _banks(first.guards, first.channels, contacts, columns)
    used = np.append(columns.own, added)
    # The guards set what they expect against every window, so it must hold no noise.
    expected = columns.response + beyond_chance(
        response - columns.response, pool.error[: columns.count] / 2
    )
    guards = _expecting(first.guards, columns, columns.table(expected))
    return replace(
        first,
        version=max(first.version, 3),
        accuracy=win.accuracy,
        forecast=None,
        features=replace(first.features, banks=first.features.banks + banks),
        classifier=replace(
            first.classifier, calibration=win.calibration, weights=win.weights[used].tolist()
        ).steadied(win.separation < WEAK_SEPARATION and first.method != "paper"),
        guards=replace(guards, statistics=_statistics(columns, pool, expected, used)),
        readout=first.readout and first.readout.widened(pool.level[added].tolist()),
    )


def _banks(
    guards: Guards, names: list[str], contacts: Indices, columns: Columns
) -> tuple[list[Bank], Indices]:
    """The contacts against the common average, in all of the guards' bands; and their columns."""
    if not len(contacts):
        return [], contacts
    matrix = np.full((len(contacts), len(names)), -(len(names) >= FEWEST_FOR_AVERAGE) / len(names))
    matrix[np.arange(len(contacts)), contacts] += 1
    banks = [
        Bank(
            names=[names[contact] for contact in contacts],
            bands_hz=bank.bands_hz,
            decimation=bank.decimation,
            sections=bank.sections,
            matrix=matrix.tolist(),
        )
        for bank in guards.banks
        if bank.bands_hz
    ]
    cells = cells_of(columns, contacts).reshape(len(contacts), -1)
    by_bank = np.split(cells, np.cumsum([len(bank.bands_hz) for bank in banks])[:-1], axis=1)
    return banks, np.concatenate([each.ravel() for each in by_bank])


def _expecting(guards: Guards, columns: Columns, response: Floats) -> Guards:
    """`response` is (contacts, bands). Each kind of movement keeps what set it apart."""
    spectra, old = guards.spectra, columns.table_response
    assert spectra is not None
    strength = max(float(np.sum(old * response) / (np.sum(old**2) + 1e-12)), 0.0)
    spectra = replace(
        spectra,
        responses=(response + strength * (np.array(spectra.responses) - old)).tolist(),
        move_sd=np.maximum(
            spectra.move_sd, np.hypot(spectra.rest_sd, _EFFORT_SPREAD * response)
        ).tolist(),
    )
    banks, first_band = [], 0
    for bank in guards.banks:
        bands = slice(first_band, first_band := first_band + len(bank.bands_hz))
        if bank.bursts:
            # A bank's power follows that of its bands, in the proportion that screening found.
            then, now = (np.expm1(each[:, bands]).mean(axis=1) for each in (old, response))
            movement = np.array(bank.bursts.movement)
            share = np.clip((movement - 1) @ then / (then @ then + 1e-12), 0.2, 1.0)
            movement = np.maximum(movement + share * (now - then), 0.1)
            bank = replace(bank, bursts=replace(bank.bursts, movement=movement.tolist()))
        banks.append(bank)
    return replace(guards, banks=banks, spectra=spectra)


def _statistics(columns: Columns, pool: Pool, response: Floats, used: Indices) -> ClassStatistics:
    """As screening stores them. Subspace iteration finds the strongest principal components in a
    fraction of the time that all of them would take."""
    rows, variances = scatter(columns, pool, used)
    spread = np.sqrt(variances)
    rows = rows / spread
    basis = rows[:_FACTORS].T
    for _ in range(_FACTOR_ROUNDS):
        basis = np.linalg.qr(rows.T @ (rows @ basis))[0]
    _, sizes, turn = np.linalg.svd(rows @ basis, full_matrices=False)
    strengths = np.sqrt((1 - _SHRINKAGE) * np.maximum(sizes**2 - 1, 0))
    factors = (strengths[:, None] * (turn @ basis.T))[strengths > 0]
    return ClassStatistics(
        rest=pool.level[used].tolist(),
        move=(pool.level + response)[used].tolist(),
        variances=(variances * np.maximum(1 - np.sum(factors**2, axis=0), _SHRINKAGE)).tolist(),
        factors=(factors * spread).tolist(),
    )
