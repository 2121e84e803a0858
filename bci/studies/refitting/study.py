"""A readout that is fitted again, and taken only if it does better on held-out trials."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import msgspec
import numpy as np
from scipy import stats

from bci.arrays import Floats
from bci.decoding.model import Model
from bci.decoding.readout import Readout
from bci.decoding.transfer.fitting import fit_to
from bci.errors import InputError
from bci.loop.suitability import check_model_suits
from bci.loop.task import paradigm_of, task_of
from bci.progress_bar import Progress, silent
from bci.recording.journal import Journal, find_journal
from bci.recording.models.provenance import run_label, with_history
from bci.recording.recording import Recording
from bci.registry.paradigms import Paradigm, find_paradigm
from bci.studies.refitting.examples import Example, examples_in
from bci.studies.refitting.method import RefitMethod
from bci.studies.screening.trials import check_one_subject, refuse_copies, subject_of

FEWEST_TRIALS = 8
_FOLDS = 8
_SHARES = (0.5, 1.0)
"""How much of the readout may be new. A few trials often do best beside what screening found."""
_P_VALUE = 0.05
_MOST_FOR_CHANCE = 1000


@dataclass(frozen=True, kw_only=True)
class Refit:
    model: Model = field(repr=False)
    """The one that was given, unless the new readout was `taken`."""
    taken: bool
    trials: int
    error_before: float
    error: float
    """Both are means over the same trials, each held out in its turn."""
    verdict: str


def refit_readout(
    recordings: Sequence[Recording], model: Model, progress: Progress = silent
) -> Refit:
    paradigm, method = _method_for(model)
    model = fit_to(model, recordings[0].channels, recordings[0].rate_hz).model
    assert model.readout is not None
    journals = _checked_journals(recordings, model, paradigm)
    examples: list[Example] = []
    for done, (recording, journal) in enumerate(zip(recordings, journals, strict=True)):
        progress("Measuring the trials", done / len(recordings))
        examples += examples_in(recording, journal, model, method)
    if len(examples) < FEWEST_TRIALS:
        raise InputError(
            f"There are too few trials: {len(examples)} are undisturbed and have a movement that "
            f"this model sees, and it takes {FEWEST_TRIALS}. Add another run. If the model misses "
            f"the attempts, run with `--adaptation learning`, and give that run's end model."
        )

    def errors(outputs: Sequence[Floats]) -> Floats:
        pairs = zip(outputs, examples, strict=True)
        return np.array([method.error(own, each.intended).mean() for own, each in pairs])

    progress("Cross-validating", 0.0)
    old, new = [each.outputs for each in examples], _held_out_outputs(examples, method)
    blends = {
        share: [(1 - share) * a + share * b for a, b in zip(old, new, strict=True)]
        for share in _SHARES
    }
    share = min(blends, key=lambda each: errors(blends[each]).mean())
    before, after = errors(old), errors(blends[share])
    # A readout that ignores the signal can beat one that is astray, and must not replace it.
    blind = _errors_by_chance(blends[share], examples, method)
    better, informed = _is_less(after, before), _is_less(after, blind)
    if better and informed:
        readout = _blended(model.readout, *_fit(examples, method), share)
        child = msgspec.structs.replace(model, readout=readout)
        model = with_history(child, "refit", model, [run_label(each) for each in recordings])
        verdict = "The new readout is taken."
    elif better:
        verdict = "The readout stays as it was, since the new one is no better than guessing."
    else:
        verdict = "The readout stays as it was, since the new one is not clearly better."
    return Refit(
        model=model,
        taken=better and informed,
        trials=len(examples),
        error_before=float(before.mean()),
        error=float(after.mean()),
        verdict=f"{verdict} On {len(examples)} held-out trials the new one is "
        f"{method.error_words.format(after.mean())}, and the old one "
        f"{method.error_words.format(before.mean())}.",
    )


def _method_for(model: Model) -> tuple[Paradigm, RefitMethod]:
    paradigm = find_paradigm(model.readout.paradigm) if model.readout else None
    if not (paradigm and paradigm.study and paradigm.study.refit):
        raise InputError(
            "This model has no readout to refit. To renew its classifier, give the feedback runs "
            "to `bci screen`, or run with `--adaptation learning`."
        )
    return paradigm, paradigm.load(paradigm.study.refit)


def _checked_journals(
    recordings: Sequence[Recording], model: Model, paradigm: Paradigm
) -> list[Journal]:
    check_one_subject(recordings)
    refuse_copies(recordings)
    if model.subject and (subject := subject_of(recordings)) not in (None, model.subject):
        raise InputError(
            f"The model is that of subject {model.subject}, but these runs are of subject "
            f"{subject}. Give their own model; `bci models` lists them."
        )
    journals = []
    for recording in recordings:
        journal = find_journal(recording.path)
        protocol = journal.header.protocol if journal else None
        ours = protocol and paradigm_of(protocol).name == paradigm.name
        if not (journal and protocol and ours and task_of(protocol).needs_model):
            raise InputError(
                f"{recording.name} is no feedback run of {paradigm.name}, so it has no targets to "
                f"refit from. Give runs of {next(iter(paradigm.feedback.values()))}, with their "
                f"journals beside them."
            )
        check_model_suits(protocol, model)
        model.check_fits(recording.channels, recording.rate_hz)
        if not model.simulated and recording.signal.origin == "simulated":
            raise InputError(
                f"{recording.name} is simulated, and the model is a real patient's. Give their "
                f"own runs."
            )
        journals.append(journal)
    return journals


def _fit(examples: Sequence[Example], method: RefitMethod) -> tuple[Floats, Floats]:
    """The weights, (outputs, features), and the offsets."""
    features = np.concatenate([each.features for each in examples])
    mean = features.mean(axis=0)
    weights, offsets = method.fit(features - mean, np.vstack([each.intended for each in examples]))
    return weights, offsets - weights @ mean


def _held_out_outputs(examples: Sequence[Example], method: RefitMethod) -> list[Floats]:
    fits = [
        _fit([each for index, each in enumerate(examples) if index % _FOLDS != fold], method)
        for fold in range(_FOLDS)
    ]
    return [
        each.features @ fits[index % _FOLDS][0].T + fits[index % _FOLDS][1]
        for index, each in enumerate(examples)
    ]


def _errors_by_chance(
    outputs: Sequence[Floats], examples: Sequence[Example], method: RefitMethod
) -> Floats:
    """(trials,): each trial's mean error if its outputs had been those of any trial at all."""
    pool = np.vstack(outputs)
    pool = pool[:: len(pool) // _MOST_FOR_CHANCE + 1]
    return np.array(
        [
            method.error(
                np.tile(pool, (len(each.intended), 1)), np.repeat(each.intended, len(pool), axis=0)
            ).mean()
            for each in examples
        ]
    )


def _is_less(first: Floats, second: Floats) -> bool:
    """By a one-sided paired t-test over trials."""
    gains = second - first
    return bool(gains.mean() > stats.t.isf(_P_VALUE, len(gains) - 1) * stats.sem(gains) + 1e-12)


def _blended(readout: Readout, weights: Floats, offsets: Floats, share: float) -> Readout:
    """(1 − share)·old + share·new. The new weights read only the newest features."""
    blend = (1 - share) * np.array(readout.weights)
    blend[:, 0] += share * weights
    offsets = (1 - share) * np.array(readout.offsets) + share * offsets
    return msgspec.structs.replace(readout, weights=blend.tolist(), offsets=offsets.tolist())
