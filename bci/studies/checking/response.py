"""Whether a run has a response that learning can pick up, though the model falls short."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from bci.decoding.model import Model
from bci.errors import listing
from bci.loop.events import Learned, Refused
from bci.loop.words import in_words
from bci.progress_bar import Progress
from bci.recording.recording import Marker, Recording
from bci.studies.checking.trying import FEWEST_TRIALS, Showing, try_learning
from bci.studies.screening.bands import MU_BETA_HZ
from bci.studies.screening.study import USABLE_P_VALUE, Screening, run_screening

_CLEAR_ACCURACY = 0.65
"""A response that allows less is too faint to learn from."""
_LEAST_RISE = 0.2
"""Of the score's usual rise. A smaller one may be what the guards leave of an artefact."""
_LEAST_FALL = 0.1
"""In r², which chance does not reach over a whole band."""


class Search(NamedTuple):
    found: bool
    words: str


def search_response(
    recording: Recording,
    model: Model,
    moves: Sequence[Marker],
    rests: Sequence[Marker],
    failed: Collection[str],
    showing: Showing,
    progress: Progress,
) -> Search:
    """Learning itself is asked first. A minute may be too short for it, so two signs more count."""
    excluded = [name for name in failed if name in recording.channels]
    match try_learning(recording, model, moves, rests, excluded, progress):
        case Learned(accuracy=accuracy, channels=channels):
            figure = f"{accuracy:.0%} on held-out trials of this run"
            return Search(True, f"Learning finds a response on {listing(channels, 4)}: {figure}.")
        case Refused() as refusal:
            return Search(False, in_words(refusal))
    if _score_follows(showing, model):
        return Search(
            True, f"Its score still follows the cues clearly (p = {showing.p_value:.1g})."
        )

    fresh = _screen_within_reach(recording, model, moves, rests, failed, progress)
    figures = f"a model fitted to this run reaches {fresh.accuracy:.0%}, p = {fresh.p_value:.1g}"
    if not fresh.usable or fresh.accuracy < _CLEAR_ACCURACY:
        where = " on the contacts and bands that were chosen for it" * model.keeps_its_features
        advice = "Make sure first that the patient is awake, and has understood the task."
        return Search(False, f"The run shows no clear response{where} ({figures}). {advice}")
    if not _rhythms_fall(fresh):
        return Search(
            False,
            f"Something follows the cues ({figures}), but learning does not take it up, and it may "
            f"be an artefact. Look for chewing, tense muscles or spikes during the attempts.",
        )
    return Search(True, f"There is a clear response on {listing(fresh.channels, 4)} ({figures}).")


def _score_follows(showing: Showing, model: Model) -> bool:
    return (
        len(showing.move.scores) >= FEWEST_TRIALS
        and showing.p_value <= USABLE_P_VALUE
        and showing.accuracy_in_reach >= _CLEAR_ACCURACY
        and showing.rise >= _LEAST_RISE * model.classifier.calibration.effect_in_margins
    )


def _screen_within_reach(
    recording: Recording,
    model: Model,
    moves: Sequence[Marker],
    rests: Sequence[Marker],
    failed: Collection[str],
    progress: Progress,
) -> Screening:
    """On the contacts and bands that learning may use."""
    sound, banks = [name for name in model.channels if name not in failed], model.features.banks
    measured = [name for name in sound if any(name in bank.names for bank in banks)]
    return run_screening(
        [recording],
        move=sorted({trial.label for trial in moves}),
        rest=sorted({trial.label for trial in rests}),
        exclude=[name for name in recording.signal.neural_names if name not in sound],
        channels=measured if model.keeps_its_features else (),
        bands=[band for bank in banks for band in bank.bands_hz]
        if model.keeps_its_features
        else (),
        progress=progress,
    )


def _rhythms_fall(fresh: Screening) -> bool:
    """Movement damps the mu and beta rhythms, whereas an artefact can only add power."""
    low_hz, high_hz = MU_BETA_HZ
    r2 = fresh.r2[:, (fresh.frequencies_hz >= low_hz) & (fresh.frequencies_hz <= high_hz)].mean(1)
    return bool(-r2.min() > max(r2.max(), _LEAST_FALL))
