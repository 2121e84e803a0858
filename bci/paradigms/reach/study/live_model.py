"""The causal decoder as a model for the loop."""

from collections.abc import Sequence

import msgspec
import numpy as np

from bci.decoding.features import FeatureSet
from bci.decoding.guards.settings import Guards
from bci.decoding.linear import LinearClassifier
from bci.decoding.model import Model
from bci.decoding.readout import Readout
from bci.paradigms.reach.study.decoder import fit_decoder, is_moving, narrowed
from bci.paradigms.reach.study.preparation import Frames
from bci.paradigms.reach.study.validation import Scores
from bci.paradigms.reach.task import OUTPUTS
from bci.studies.analysis.dataset import Dataset
from bci.studies.guarding.statistics import completed
from bci.studies.screening.study import USABLE_ACCURACY, USABLE_P_VALUE
from bci.studies.screening.validation import place_threshold
from bci.studies.statistics import balanced_accuracy

_FOLLOWS_REST_S = 10.0
"""The readout follows the resting level over this time, which is about three trials' worth of rest.
Otherwise a contact's drift would pull the cursor aside."""


def live_model(
    dataset: Dataset,
    features: FeatureSet,
    guards: Guards,
    frames: Frames,
    held_out: Sequence[Scores],
    p_value: float,
    seed: int,
) -> Model:
    """The switch becomes the classifier, and the model of movement the readout.

    Only the contacts whose features the decoder uses are measured. The others contribute only to
    the common average.
    """
    everything = np.arange(len(frames.causal.at))
    data, kept = narrowed(frames.causal, everything)
    decoder = fit_decoder(data, data.lagged.gram(data.at), everything, np.random.default_rng(seed))
    (bank,) = features.banks
    contacts = np.unique(kept // (kinds := features.count // len(bank.names)))
    measured = (contacts[:, None] * kinds + np.arange(kinds)).ravel()
    # The readout counts its lags back from the newest.
    switch, moves = (
        np.zeros(features.count),
        np.zeros((len(OUTPUTS), len(data.lagged.lags), features.count)),
    )
    switch[kept], moves[..., kept] = (
        decoder.switch.weights,
        decoder.moving.weights[::-1].transpose(2, 0, 1),
    )
    switch, moves = ((each / frames.scale)[..., measured] for each in (switch, moves))
    centre = frames.centre[measured]

    rows = np.concatenate([each.rows for each in held_out])
    logits = np.concatenate([each.logits for each in held_out])
    moving = is_moving(data.kinematics[rows, 0], data.peak_speeds[rows])
    accuracy = balanced_accuracy((logits > 0).astype(np.float64), moving)
    at_zero = float(switch @ centre) - decoder.switch.intercept
    used = msgspec.structs.replace(
        bank, names=[bank.names[n] for n in contacts], matrix=[bank.matrix[n] for n in contacts]
    )
    features = msgspec.structs.replace(features, banks=[used])
    values = frames.causal.lagged.frames[frames.causal.at[rows]][:, measured]
    return dataset.model(
        features,
        completed(guards, features, values * frames.scale[measured] + centre, moving),
        LinearClassifier(
            calibration=place_threshold(logits[moving], logits[~moving], at_zero),
            weights=switch.tolist(),
        ),
        Readout(
            paradigm="reach",
            outputs=OUTPUTS,
            centre=centre.tolist(),
            offsets=decoder.moving.intercept.tolist(),
            weights=moves.tolist(),
            follows_rest_s=_FOLLOWS_REST_S,
        ),
        accuracy,
        usable=accuracy >= USABLE_ACCURACY and p_value <= USABLE_P_VALUE,
    )
