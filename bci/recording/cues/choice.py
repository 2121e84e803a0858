"""Which labels are movement and rest: found where only one can be, and otherwise asked for."""

import os
import re
import shlex
import subprocess
from collections import Counter
from collections.abc import Sequence

from bci.errors import InputError
from bci.recording.cues.hints import is_zero, sounds_like_movement, sounds_like_rest
from bci.recording.cues.roles import could_be_cues, cues_beside, follows, likely_cues
from bci.recording.cues.series import TOGETHER_S, idle_labels, series_in
from bci.recording.recording import Recording


class LabelError(InputError):
    """The cues cannot be used as they are. `options` are the words to add to the command."""

    def __init__(self, message: str, options: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.options = list(options)


def for_shell(words: Sequence[str]) -> str:
    """The words as they must be typed. Plain double quotes work in every shell."""

    def quoted(word: str) -> str:
        if re.fullmatch(r"[\w./:=+-]+", word):
            return word
        if not re.search(r'["$`\\!]', word):
            return f'"{word}"'
        return subprocess.list2cmdline([word]) if os.name == "nt" else shlex.quote(word)

    return " ".join(map(quoted, words))


def only_cue(recordings: Sequence[Recording]) -> str | None:
    """The label of the one thing that is cued, if the recordings leave no other reading."""
    found = {_only_cue(each) for each in recordings if series_in(each)}
    return found.pop() if len(found) == 1 else None


def _only_cue(recording: Recording) -> str | None:
    series = series_in(recording)
    possible = could_be_cues(series)
    if not possible or any(map(sounds_like_rest, series)):
        return None
    # Of two that mark the same moments, a name says more than a trigger's code.
    best = max(possible, key=lambda each: (each.is_timed, sounds_like_movement(each.label)))
    cues = cues_beside([best.label], series)
    for other in (each for each in possible if each is not best):
        if follows(other, best, TOGETHER_S):
            # Unless it comes with every cue, it may be what tells their kinds apart.
            harmless = len(other.events) == len(best.events)
        else:
            harmless = best.is_timed and not other.is_timed and other.label not in cues
        if not harmless:
            return None
    return best.label


def guess_labels(
    recordings: Sequence[Recording], move: Sequence[str], rest: Sequence[str]
) -> tuple[str | None, str | None]:
    """The likeliest labels of movement and of rest among those not named, to offer to the user."""
    counts, cues, idle = Counter[str](), set(), set()
    for recording in recordings:
        series = series_in(recording)
        named = {event.label for event in recording.labelled([*move, *rest])}
        counts.update({k: len(each.events) for k, each in series.items() if k not in named})
        cues |= cues_beside(named, series) if named else likely_cues(series)
        cues |= {each.label for each in could_be_cues(series) if sounds_like_movement(each.label)}
        idle |= idle_labels(series)
    labels = [label for label in counts if label in cues or sounds_like_rest(label)] or [*counts]
    labels += [label for label in counts if label in idle and label not in labels]
    # Rest comes after each of the other conditions, and so is the most frequent. Of two, the later.
    resting = max(
        reversed(labels),
        key=lambda label: (
            sounds_like_rest(label),
            is_zero(label),
            not sounds_like_movement(label),
            round(counts[label] / max(counts.values()) * 3),
        ),
        default=None,
    )
    if rest or (not move and len(labels) == 1 and not sounds_like_rest(labels[0])):
        resting = None
    moving = max(
        (label for label in labels if label != resting and not move),
        key=lambda label: (sounds_like_movement(label), counts[label] > 1),
        default=None,
    )
    return moving, resting
