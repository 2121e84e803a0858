"""The move and rest trials of some recordings."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np

from bci.decoding.features import FeatureSet
from bci.errors import InputError, listing
from bci.recording.recording import Marker, Recording, check_labels, is_bad

FEWEST_TRIALS = 3
ADVISED_TRIALS = 10
_REACTION_S = 0.5
_MOST_WINDOWS_IN_TRIAL = 200


@dataclass(frozen=True)
class Trial:
    recording: int
    start: int
    stop: int
    is_move: bool
    movement: int = 0
    """Which kind it is, where the kinds lie apart on the cortex, as the fingers do."""
    age: int = 0
    """How many later days of recording there are."""
    dated: bool = True
    """False if its age is guessed from the order in which the files were given."""


def find_trials(
    recordings: Sequence[Recording], move: Sequence[str], rest: Sequence[str]
) -> list[Trial]:
    """Find the trials, in order. None overlap, so no sample can be on both sides of a split."""
    check_labels(recordings, move, "--move")
    check_labels(recordings, rest, "--rest")
    refuse_copies(recordings)
    trials = []
    for index, recording in enumerate(recordings):
        moves, rests = set(recording.labelled(move)), set(recording.labelled(rest))
        if both := {event.label for event in moves & rests}:
            raise InputError(f"'{listing(both)}' is given as both --move and --rest. Choose one.")
        events = sorted(moves | rests, key=lambda event: (event.start, event.stop))
        for event, following in pairwise([*events, None]):
            assert event is not None
            stop = min(event.stop, following.start) if following else event.stop
            trials.append(Trial(index, event.start, stop, event in moves))
    return trials


def window_ends(trial: Trial, features: FeatureSet, step: int) -> range:
    """Where the trial's windows end. They start once the patient has had time to react."""
    window = features.window_samples
    spare = trial.stop - trial.start - window
    reaction = min(round(_REACTION_S * features.rate_hz), max(spare // 2, 0))
    # A long baseline is one trial, and needs no more windows than a few short ones.
    step = max(step, spare // _MOST_WINDOWS_IN_TRIAL)
    return range(trial.start + reaction + window, trial.stop + 1, step)


def count_kinds(trials: Sequence[Trial]) -> tuple[int, int]:
    """How many are of movement, and how many of rest."""
    moves = sum(trial.is_move for trial in trials)
    return moves, len(trials) - moves


def check_enough(trials: Sequence[Trial]) -> None:
    moves, rests = count_kinds(trials)
    if min(moves, rests) < FEWEST_TRIALS:
        raise InputError(
            f"There are too few trials: {moves} of movement and {rests} of rest that "
            f"are undisturbed and last at least half a second. Screening needs {FEWEST_TRIALS} of "
            f"each, and does better with {ADVISED_TRIALS} or more. Record another run, unless "
            f"--from or --to left trials out."
        )


def check_enough_unmarked(trials: Sequence[Trial], recordings: Sequence[Recording]) -> None:
    """Raise `InputError` if the stretches that are marked bad leave too few trials."""
    kept = [t for t in trials if not recordings[t.recording].spoilt(Marker("", t.start, t.stop))]
    moves, rests = count_kinds(kept)
    if min(moves, rests) < FEWEST_TRIALS:
        labels = {e.label: None for each in recordings for e in each.events if is_bad(e.label)}
        raise InputError(
            f"There are too few trials: {len(trials) - len(kept)} of the {len(trials)} touch a "
            f"stretch marked {listing(labels, 4)}, which leaves {moves} of movement and "
            f"{rests} of rest. If those marks need not spoil a trial, give the cues "
            f"without them in a table, with --events. Otherwise, record another run."
        )


def refuse_copies(recordings: Sequence[Recording]) -> None:
    """A copy would put the same trial into training and testing, and inflate the accuracy."""
    for first, second in combinations(recordings, 2):
        middle = min(first.samples, second.samples) // 2
        ours, theirs = first.read(middle, middle + 256), second.read(middle, middle + 256)
        if np.array_equal(ours, theirs) and np.ptp(ours, axis=1).any():
            raise InputError(f"{first.name} and {second.name} hold the same signal. Give it once.")


def subject_of(recordings: Sequence[Recording]) -> str | None:
    return next((each.subject for each in recordings if each.subject), None)


def check_one_subject(recordings: Sequence[Recording]) -> None:
    if len({each.signal.origin == "simulated" for each in recordings}) > 1:
        raise InputError(
            "Some of these recordings are simulated and some are real. Give them apart."
        )
    if len(subjects := {each.subject for each in recordings} - {None}) > 1:
        raise InputError(
            f"These recordings belong to different subjects "
            f"({listing(sorted(map(str, subjects)))}). Give one subject's at a time."
        )
