"""A long recording, cut down to the stretches that hold its trials.

A clinic's file may run for a day. Reading it all would take hours, and a contact that is loose at
night is not bad for the task.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from bci.arrays import Samples
from bci.errors import listing
from bci.recording.pieces import pieces_of
from bci.recording.recording import Marker, Recording
from bci.studies.screening.trials import Trial

_IDLE_S = 180.0
"""A shorter stretch without trials is kept, as in a recording that was made for the task."""
_MARGIN_S = 15.0
_OVERLONG_S, _OVERLONG_TIMES = 300.0, 10
"""Beyond both, a trial is a cue that nothing ended, such as the last rest of a block."""


class _Span(NamedTuple):
    start: int
    stop: int


def abridge(
    recordings: Sequence[Recording], trials: Sequence[Trial]
) -> tuple[list[Recording], list[Trial]]:
    """Recordings without their long idle stretches, and the trials where they then lie.

    Each cut is a gap, which no window spans. A recording with nothing to cut stays as it is.
    """
    abridged, moved = [], []
    for index, recording in enumerate(recordings):
        # A file's name may be a patient's, and notes are stored.
        which = f"recording {index + 1}" if len(recordings) > 1 else "the recording"
        given = [trial for trial in trials if trial.recording == index]
        own = _of_usual_length(given, recording.rate_hz)
        if count := sum(a != b for a, b in zip(given, own, strict=True)):
            recording = recording.noted(
                f"In {which}, {count} cue{'s' * (count != 1)} lasted over "
                f"{_OVERLONG_S / 60:g} minutes, and counted only for as long as the others."
            )
        spans = _busy_spans(recording, own)
        if spans != [(0, recording.samples)]:
            times_s = (np.array(spans) + recording.first_sample) / recording.rate_hz
            recording = _spliced(recording, spans).noted(
                f"Of {which}, only the stretches around the trials were looked at: "
                f"{listing((f'{start:.0f}–{stop:.0f} s' for start, stop in times_s), 6)}."
            )
            own = [
                replace(t, start=_place(spans, t.start), stop=_place(spans, t.stop)) for t in own
            ]
        abridged.append(recording)
        moved += own
    return abridged, moved


def _of_usual_length(trials: Sequence[Trial], rate_hz: float) -> list[Trial]:
    lengths = [trial.stop - trial.start for trial in trials]
    if not lengths:
        return []
    limit = max(_OVERLONG_S * rate_hz, _OVERLONG_TIMES * float(np.median(lengths)))
    usual = int(np.median([length for length in lengths if length <= limit]))
    kept = list(trials)
    for index, trial in enumerate(trials):
        if lengths[index] > limit:
            # A rest that leads up to the first trial is worth most at its end.
            leads = index == 0 and not trial.is_move and trials[1].start - trial.stop < usual
            start = trial.stop - usual if leads else trial.start
            kept[index] = replace(trial, start=start, stop=start + usual)
    return kept


def _busy_spans(recording: Recording, trials: Sequence[Trial]) -> list[_Span]:
    idle, margin = (round(each * recording.rate_hz) for each in (_IDLE_S, _MARGIN_S))
    if not trials:
        return [_Span(0, recording.samples)]
    starts = [trials[0].start - margin if trials[0].start > idle else 0]
    stops = []
    for earlier, later in pairwise(trials):
        if later.start - earlier.stop > idle:
            stops.append(earlier.stop + margin)
            starts.append(later.start - margin)
    end = trials[-1].stop
    stops.append(end + margin if recording.samples - end > idle else recording.samples)
    return list(map(_Span, starts, stops))


def _place(spans: Sequence[_Span], sample: int) -> int:
    """How many of the samples before this one are kept."""
    return sum(min(max(sample - start, 0), stop - start) for start, stop in spans)


def _spliced(recording: Recording, spans: Sequence[_Span]) -> Recording:
    seams = [0, *accumulate(stop - start for start, stop in spans)]
    samples = seams[-1]

    def fetch(start: int, stop: int) -> Samples:
        pieces = []
        for index, first, last in pieces_of(seams, start, stop):
            shift = spans[index].start - seams[index]
            pieces.append(recording.read(first + shift, last + shift))
        return np.hstack(pieces)

    events = [
        Marker(e.label, _place(spans, e.start), _place(spans, e.stop)) for e in recording.events
    ]
    gaps = {*seams, *(_place(spans, gap) for gap in recording.gaps)} - {0, samples}
    return replace(
        recording,
        # A message that gives a time in it must not seem to speak of the file.
        name=f"{recording.name}, cut down to its trials,",
        samples=samples,
        fetch=fetch,
        fetch_stored=None,
        events=[event for event in events if event.stop > event.start],
        gaps=sorted(gaps),
    )
