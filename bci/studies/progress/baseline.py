"""What the hand would have done at rest, with the settings of a day's feedback runs."""

from collections.abc import Iterator, Sequence
from itertools import cycle

import msgspec

from bci.decoding.adaptation import MOVE, REST
from bci.errors import InputError
from bci.loop.core import Loop
from bci.loop.events import Event, Gap, Request
from bci.loop.protocol import Protocol
from bci.progress_bar import Progress
from bci.recording.recording import Marker, Recording
from bci.studies.progress.runs import Run
from bci.studies.scoring.performance import Performance, Timeline, score


class BaselineRun(msgspec.Struct, frozen=True, kw_only=True):
    """A stretch of a rest recording, decoded as if it had been the feedback run `settings_of`."""

    name: str
    start_s: float
    settings_of: str
    performance: Performance


def cut_baseline(
    baselines: Sequence[Run], feedback: Sequence[Run], progress: Progress
) -> tuple[list[BaselineRun], list[str]]:
    """Cut the rest recordings into runs like one day's, and list any problems in words.

    The pieces take the settings of the day's `feedback` runs in turn. If the model or the threshold
    changed that day, the baseline thus has a similar mixture, yet no rest is counted twice.
    """
    patterns = cycle(feedback)
    pattern = next(patterns)
    pieces, problems = [], []
    for done, baseline in enumerate(baselines):
        name, recording = baseline.figures.name, baseline.recording
        cut, scored = 0, 0
        try:
            for start, stop in _unbroken_rest(baseline):
                while start + (length := _length(pattern)) <= stop:
                    progress(
                        "Decoding the baseline", (done + start / recording.samples) / len(baselines)
                    )
                    performance = _decode(recording, start, length, pattern)
                    cut += 1
                    if performance.movement_time is not None:
                        scored += 1
                        pieces.append(
                            BaselineRun(
                                name=name,
                                start_s=start / recording.rate_hz,
                                settings_of=pattern.figures.name,
                                performance=performance,
                            )
                        )
                    start, pattern = start + length, next(patterns)
        except InputError as error:
            problems.append(f"The baseline {name} could not be decoded. {error}")
            continue
        if not cut:
            problems.append(
                f"The baseline {name} has no unbroken rest as long as one run "
                f"({_protocol(pattern).duration_s:g} s)."
            )
        elif scored < cut:
            problems.append(
                f"Of the {cut} runs cut from the baseline {name}, {cut - scored} had no trial free "
                f"of faults and exclusions."
            )
    return pieces, problems


def _unbroken_rest(baseline: Run) -> list[tuple[int, int]]:
    """The (start, stop) of each stretch between pauses. What happens in a pause is unknown."""
    stretches: list[tuple[int, int]] = []
    for cue in baseline.cues:
        start = stretches.pop()[0] if stretches and stretches[-1][1] == cue.start else cue.start
        stretches.append((start, min(cue.stop, baseline.recording.samples)))
    return stretches


def _protocol(pattern: Run) -> Protocol:
    """No other program cues a baseline, so the protocol's own timing stands in for one."""
    return msgspec.structs.replace(pattern.header.protocol, cued_from_outside=False)


def _length(pattern: Run) -> int:
    duration_s = _protocol(pattern).duration_s
    assert duration_s is not None
    return max(round(duration_s * pattern.header.signal.rate_hz), 1)


def _decode(recording: Recording, start: int, length: int, pattern: Run) -> Performance:
    timeline = Timeline.of(list(_events(recording, start, length, pattern)), recording.rate_hz)
    moves, rests = ([c for c in timeline.cues if c.label == label] for label in (MOVE, REST))

    def spoilt(trial: Marker) -> bool:
        return recording.spoilt(Marker(trial.label, start + trial.start, start + trial.stop))

    return score(timeline, moves, rests, spoilt)


def _events(recording: Recording, start: int, length: int, pattern: Run) -> Iterator[Event]:
    loop = Loop(_protocol(pattern), pattern.model, recording.channels, recording.rate_hz)
    requests: list[Request] = [Gap(gap - start) for gap in recording.gaps if gap > start]
    requests = sorted((*requests, *pattern.thresholds), key=lambda request: request.sample)
    for request in [*(each for each in requests if each.sample < length), None]:
        stop = request.sample if request else length
        for _, block in recording.blocks(start + loop.sample, start + stop):
            yield from loop.push(block)
        if request:
            yield from loop.request(request)
