"""Whether the contacts that a model leans on carry muscle in this run."""

from collections.abc import Collection, Sequence

import numpy as np

from bci.arrays import Floats
from bci.decoding.model import Model
from bci.dsp.quality import spectra
from bci.recording.recording import Marker, Recording
from bci.studies.impostors.muscle import muscle_contacts
from bci.studies.screening.bands import is_shown
from bci.studies.screening.trials import Trial, window_ends

_TINY = 1e-30


def muscle_in(
    recording: Recording,
    model: Model,
    moves: Sequence[Marker],
    rests: Sequence[Marker],
    failed: Collection[str],
) -> list[str]:
    """By the test of screening, on this run's spectra against the common average."""
    shares = {name: share for name, share in _shares(model).items() if name not in failed}
    rows, window = [recording.channels.index(n) for n in shares], model.features.window_samples
    kinds = [[t for t in each if t.stop - t.start >= window] for each in (moves, rests)]
    if not rows or min(map(len, kinds)) < 2:
        return []
    frequencies_hz = np.fft.rfftfreq(window, 1 / recording.rate_hz).astype(np.float64)
    shown = is_shown(frequencies_hz, recording.rate_hz)

    def level(trial: Marker) -> Floats:
        """(contacts, frequencies): the log of Welch's density, in µV²/Hz."""
        ends = window_ends(Trial(0, trial.start, trial.stop, True), model.features, window // 2)
        x = np.stack([recording.read(end - window, end)[rows] for end in ends]).astype(np.float64)
        x[~np.isfinite(x).all(axis=2)] = 0
        x -= x.mean(axis=1, keepdims=True) * (len(rows) > 1)
        return np.asarray(np.log(spectra(x, recording.rate_hz)[1].mean(axis=0)[:, shown] + _TINY))

    levels = [[level(trial) for trial in each] for each in kinds]

    def found_in(part: slice) -> list[str]:
        # No guard mends these trials, so a median passes over the disturbed ones.
        move, rest = (np.exp(np.median(each[part], axis=0)) for each in levels)
        return muscle_contacts(frequencies_hz[shown], move, rest, shares)

    # In so short a run a broad response may pass for muscle by chance, but seldom in each half.
    whole, even, odd = (found_in(np.s_[a::b]) for a, b in ((0, 1), (0, 2), (1, 2)))
    return whole if even and odd else []


def _shares(model: Model) -> dict[str, float]:
    """Each contact's part in the separation Σ weight·(move − rest) over the features.

    A feature's part is spread over the contacts by the squares of its spatial filter. A model
    without guards has no class means, and goes by |weight|.
    """
    parts = np.array(model.classifier.weights)
    if model.guards and (known := model.guards.statistics):
        parts = parts * np.subtract(known.move, known.rest)
    else:
        parts = np.abs(parts)
    squares = np.vstack(
        [
            np.repeat(np.square(bank.matrix), len(bank.bands_hz) + bank.potential, axis=0)
            for bank in model.features.banks
        ]
    )
    shares = parts @ (squares / (squares.sum(axis=1, keepdims=True) + _TINY))
    return dict(zip(model.channels, (shares / (shares.sum() + _TINY)).tolist(), strict=True))
