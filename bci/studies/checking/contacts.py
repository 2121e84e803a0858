"""The contacts of a model that have failed since it was made."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from bci.decoding.guards import causes
from bci.decoding.guards.examiner import Examiner
from bci.decoding.model import Model
from bci.recording.recording import Marker, Recording
from bci.studies.channel_check import check_channels
from bci.studies.scoring.performance import REACTION_S
from bci.studies.windows import Feeder

_STEP_S = 0.2
_UNFIT_SHARE = 0.5
_BROKEN_SHARE = 0.15
"""A loose contact comes and goes, but nothing that the patient does looks like one."""
_WIDESPREAD = 0.25


def failed_contacts(
    recording: Recording, model: Model, moves: Sequence[Marker], rests: Sequence[Marker]
) -> dict[str, str]:
    """Each with what follows its name in a sentence.

    They are judged at rest alone, since in movement a response that has moved looks like noise.
    """
    check = check_channels([recording], task=sorted({trial.label for trial in moves}))
    failed = {name: f"is bad ({reason})" for name, reason in check.bad.items()}
    failed |= {name: causes.MISSING for name in model.channels if name not in recording.channels}
    if model.guards:
        failed |= _unfit_at_rest(recording, model, rests, failed)
    return {name: failed[name] for name in model.channels if name in failed}


def _unfit_at_rest(
    recording: Recording, model: Model, rests: Sequence[Marker], known: dict[str, str]
) -> dict[str, str]:
    assert model.guards is not None
    examiner = Examiner(model.features, model.guards, recording.channels)
    others = np.array([name not in known for name in model.channels])
    for contact in np.flatnonzero(~others).tolist():
        examiner.roster.exclude(contact, causes.EXCLUDED)
    feeder, rate_hz = Feeder(recording, examiner), recording.rate_hz
    unfit, broken = [], []
    reasons: dict[int, Counter[str]] = defaultdict(Counter)
    for rest in rests:
        for end in range(
            rest.start + round(REACTION_S * rate_hz), rest.stop, round(_STEP_S * rate_hz)
        ):
            feeder.read_to(end)
            if not examiner.watch.settled:
                continue
            found, _ = examiner.examine()
            faulty = others & ((found.view.faults > 0) | found.view.crackling)
            wrong = faulty | others & (found.misfit.excess > 1)
            # Trouble on many contacts at once comes from the patient, a cable or the amplifier.
            if wrong.sum() > max(_WIDESPREAD * len(wrong), 2) or found.rhythmic.any():
                continue
            unfit.append(wrong)
            broken.append(faulty)
            for contact in np.flatnonzero(wrong).tolist():
                reasons[contact][causes.of_contact(contact, found.view, found.misfit)] += 1
    return {
        model.channels[contact]: seen.most_common(1)[0][0]
        for contact, seen in reasons.items()
        if np.mean(unfit, axis=0)[contact] > _UNFIT_SHARE
        or np.mean(broken, axis=0)[contact] > _BROKEN_SHARE
    }
