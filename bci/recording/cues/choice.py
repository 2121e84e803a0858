"""Which labels are movement and rest: found where only one can be, and otherwise asked for."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from bci.errors import InputError
from bci.recording.cues.hints import cannot_be_rest, is_zero, sounds_like_movement, sounds_like_rest
from bci.recording.cues.inputs import Level
from bci.recording.cues.roles import could_be_cues, cues_beside, follows, likely_cues
from bci.recording.cues.series import RECURRING, TOGETHER_S, Series, idle_labels, series_in
from bci.recording.recording import Recording
from bci.recording.text.shell import for_shell


class LabelError(InputError):
    """The cues cannot be used as they are. The message leads up to `options` that would do."""

    def __init__(self, lead: str, options: Sequence[str]) -> None:
        super().__init__(f"{lead}, add: {for_shell(options)}")
        self._lead, self.options = lead, list(options)

    def with_command(self, words: Sequence[str]) -> str:
        """The message for someone who typed these words."""
        return f"{self._lead}, run: {for_shell([*words, *self.options])}"

    def __reduce__(self) -> tuple[type, tuple[str, list[str]]]:
        # So that it can come back from a worker process.
        return type(self), (self._lead, self.options)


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
    is_unclear = any(_is_inverted(series[idle], best) for idle in idle_labels(series))
    return None if is_unclear else best.label


def _is_inverted(rest: Series | None, move: Series | None) -> bool:
    """Whether, of two analogue levels, the one taken for rest keeps time as only cues usually do.

    What a photodiode sees before the task may be the desktop, which is as bright as a cue.
    """
    if not (rest and move and all(isinstance(each.events[0], Level) for each in (rest, move))):
        return False
    inner_s = rest.lengths_s[1:-1]
    return bool(inner_s.size >= RECURRING and np.ptp(inner_s) < TOGETHER_S < np.ptp(move.lengths_s))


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
    labels = [label for label in counts if label in cues or sounds_like_rest(label)]
    if not labels and not move:
        labels = [*counts]
    labels += [label for label in counts if label in idle and label not in labels]
    # One baseline, or the idle line around the task, gives too few trials.
    labels = [label for label in labels if counts[label] >= RECURRING] or labels * (not move)
    most = max((counts[label] for label in labels), default=0)
    # Rest comes after each of the other conditions, and so is the most frequent. Of two, the later.
    resting = max(
        (label for label in reversed(labels) if not cannot_be_rest(label)),
        key=lambda label: (
            sounds_like_rest(label),
            is_zero(label) and counts[label] > most / 2,
            round(counts[label] / most * 3),
        ),
        default=None,
    )
    if rest or (not move and len(labels) == 1 and not sounds_like_rest(labels[0])):
        resting = None
    moving = max(
        (label for label in labels if label != resting and not (move or sounds_like_rest(label))),
        key=lambda label: (sounds_like_movement(label), not is_zero(label)),
        default=None,
    )
    if moving and resting and _is_inverted(series.get(resting), series.get(moving)):
        return resting, moving
    return moving, resting
