"""The movements and rests of some recordings."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from statistics import median

from bci.decoding.adaptation import MOVE, REST
from bci.errors import InputError, listing
from bci.recording.cues.choice import LabelError, guess_labels, only_cue
from bci.recording.cues.inputs import without_inputs, without_unnamed_inputs
from bci.recording.cues.lengths import with_lengths
from bci.recording.cues.rests import SHORTEST_TRIAL_S, with_rests, without_inferred_rests
from bci.recording.cues.roles import REACTION_S
from bci.recording.cues.series import RECURRING, series_in
from bci.recording.journal import find_journal
from bci.recording.recording import Recording, check_labels, describe_labels


def with_trials(
    recordings: Sequence[Recording],
    move: Sequence[str] = (),
    rest: Sequence[str] = (),
    *,
    required: bool = True,
    move_option: str = "--move",
) -> tuple[list[Recording], list[str], list[str]]:
    """The recordings with their trials settled, and the labels of movement and of rest.

    `move` and `rest` are the user's labels, if any. Unless trials are `required`, recordings with
    no usable cues are no error, and a list that came empty stays so where the default applies.
    """
    if not recordings:
        return [], list(move), list(rest)
    recordings = [without_inferred_rests(each) for each in recordings]
    foreign = [not _follows_our_protocol(each) for each in recordings]
    infers_rest = [label.casefold() for label in rest] in ([], [REST])
    only = None
    if not move and all(foreign) and infers_rest and not _count(recordings, [MOVE, REST]):
        only = only_cue(list(map(without_inputs, recordings))) or only_cue(recordings)
    moving, resting = [only] if only else list(move or [MOVE]), list(rest or [REST])
    settled = [
        _settled(each, moving, resting, infers_rest) if is_foreign else each
        for each, is_foreign in zip(recordings, foreign, strict=True)
    ]
    if only and (required or _count(settled, resting)):
        note = f"Only '{only}' is cued, so it is taken for the movement."
        settled, move = [each.noted(note) for each in settled], moving
    if required:
        _check_usable(settled, moving, resting, move_option, any(foreign))
        move, rest = moving, resting
        if any(foreign) and (usual_s := _usual_s(settled, move)) < REACTION_S:
            note = (
                f"Each movement lasts only about {usual_s:.1f} s. If that is just the length of a "
                f"flash or a tone, give the movement's with --duration."
            )
            settled = [each.noted(note) for each in settled]
    check_labels(settled, move, move_option)
    check_labels(settled, rest, "--rest")
    return settled, list(move), list(rest)


def with_cues(recording: Recording, named: Sequence[str] = ()) -> Recording:
    """Its cues with their lengths settled, for callers that infer no rest."""
    return recording if _follows_our_protocol(recording) else _with_own_lengths(recording, named)


def _with_own_lengths(recording: Recording, named: Sequence[str]) -> Recording:
    return with_lengths(without_unnamed_inputs(recording, named), named)


def _follows_our_protocol(recording: Recording) -> bool:
    """Such a run's cues are exact, and what lies between them is a pause, not a rest."""
    # Whoever needs a journal reports it if it is damaged.
    with suppress(InputError):
        journal = find_journal(recording.path)
        return bool(journal and journal.header.protocol.phases)
    return True


def _count(recordings: Sequence[Recording], labels: Sequence[str]) -> int:
    return sum(len(each.labelled(labels)) for each in recordings)


def _settled(recording: Recording, move: list[str], rest: list[str], infers: bool) -> Recording:
    recording = _with_own_lengths(recording, [*move, *rest])
    rests = recording.labelled(rest)
    moves = recording.labelled(move)
    # A baseline before or after the task leaves the rests within it uncued.
    starts = [event.start for event in moves]
    first, last = min(starts, default=0), max(starts, default=0)
    within = any(first < each.start < last for each in rests)
    if infers and not within and (not rests or len(rests) < RECURRING <= len(moves)):
        return with_rests(recording, move)
    return recording


def _check_usable(
    recordings: Sequence[Recording], move: list[str], rest: list[str], option: str, foreign: bool
) -> None:
    """Raise `LabelError` where an option would give trials that these labels do not."""
    if not any(map(series_in, recordings)):
        check_labels(recordings, move, option)
    names = listing((recording.name for recording in recordings), 3)
    found = f"The labels are: {describe_labels(recordings)}."
    lacking = [label for label in (*move, *rest) if not _count(recordings, [label])]
    if any(label not in (MOVE, REST) for label in lacking):
        # A label that the user gave is mistyped, or fits two.
        check_labels(recordings, [label for label in move if label != MOVE], option)
        check_labels(recordings, [label for label in rest if label != REST], "--rest")
    kept = [labels if _count(recordings, labels) >= RECURRING else [] for labels in (move, rest)]
    if lacking or (foreign and not all(kept)):
        if lacking:
            kept = [labels if _count(recordings, labels) else [] for labels in (move, rest)]
        guesses = guess_labels(recordings, *kept)
        options = [
            word
            for flag, label in zip((option, "--rest"), guesses, strict=True)
            if label and (lacking or _count(recordings, [label]) >= RECURRING)
            for word in (flag, " ".join(label.split()))
        ]
        problem = (
            f"No event is labelled '{lacking[0]}' in {names}."
            if lacking
            else f"There are too few trials of movement or of rest in {names}."
        )
        if options:
            raise LabelError(
                f"{problem} {found} Say which are movement and rest; {option} and --rest may each "
                f"be repeated. Check this guess against the task, and if it is right",
                options,
            )
        if lacking and not kept[0]:
            check_labels(recordings, move, option)
        if lacking:
            raise _ask_duration(
                recordings,
                move,
                f"{problem} Nothing says when each movement ends, or it ends too near the next, so "
                f"no rest lies between them. {found}",
            )
    for labels in (move, rest) if foreign else ():
        if _usual_s(recordings, labels) < SHORTEST_TRIAL_S:
            raise _ask_duration(
                recordings,
                move,
                f"There are too few trials in {names}, since most events labelled "
                f"{listing(labels)} last under {SHORTEST_TRIAL_S:g} s. {found}",
            )


def _usual_s(recordings: Sequence[Recording], labels: Sequence[str]) -> float:
    return median(
        (event.stop - event.start) / each.rate_hz
        for each in recordings
        for event in each.labelled(labels)
    )


def _ask_duration(recordings: Sequence[Recording], move: Sequence[str], problem: str) -> InputError:
    """The example is half the time from one movement to the next."""
    intervals_s = [
        (later - earlier) / each.rate_hz
        for each in recordings
        for earlier, later in pairwise(sorted({event.start for event in each.labelled(move)}))
    ]
    if not intervals_s:
        return InputError(f"{problem} Give the trials with --events FILE.")
    seconds = f"{max(round(median(intervals_s) / 2, 1), SHORTEST_TRIAL_S):g}"
    lead = f"{problem} Say how long each cue lasts. If that is {seconds} s"
    return LabelError(lead, ["--duration", seconds])
