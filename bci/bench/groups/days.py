"""Screening on three simulated days, against counting all their trials alike."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from statistics import fmean

import numpy as np

from bci.bench.figure import Bench, Figure
from bci.recording.documents import read_protocol
from bci.recording.reading.opening import read
from bci.recording.recording import Marker, Recording
from bci.workflows.replay import replay
from bci.workflows.screen import screen
from bci.workflows.simulate import simulate_file

_PATIENT = "channels=36,rate=512,effect=0.4"
_SEEDS = (11, 12, 13)
_LAST_DAYS = {
    "nothing has changed": "",
    "the contacts' gains differ": ",ward=second-day",
    "the response has moved by two contacts": ",ward=second-day,moved=10",
}


def pooling(bench: Bench) -> Iterator[Figure]:
    """A run of each day is screened, and another run of the last day is replayed without cues."""

    def run(settings: str, day: int, seed: int) -> Recording:
        path = bench.scratch / f"{settings},day={day},seed={seed}.vhdr"
        if not path.exists():
            patient = f"{_PATIENT}{settings},day={day},seed={seed}"
            simulate_file(path, patient, read_protocol("hand-screening"), 160 if day == 3 else 80)
        return read(path)

    for change, settings in _LAST_DAYS.items():
        found: dict[str, list[float]] = {}
        for seed in _SEEDS:
            last = run(f",gains=0{settings}", 3, seed)
            middle = last.samples // 2
            days = [run(",gains=0", day, seed) for day in (1, 2)] + [_part(last, 0, middle)]
            for way, given in {"by age": days, "alike": [_joined(days)], "last": days[2:]}.items():
                result = replay(_part(last, middle, last.samples), screen(given).model).performance
                assert result is not None
                found.setdefault(way, []).append(result.accuracy or 0.5)
        for way, words in (
            ("by age", "three days"),
            ("alike", "three days counted alike"),
            ("last", "the last day alone"),
        ):
            yield Figure(f"{change}: {words}", fmean(found[way]))


def _part(recording: Recording, start: int, stop: int) -> Recording:
    inside = [e for e in recording.events if start <= e.start and e.stop <= stop]
    return replace(
        recording,
        path=None,
        samples=stop - start,
        fetch=lambda first, last: recording.read(start + first, start + last),
        events=[Marker(e.label, e.start - start, e.stop - start) for e in inside],
    )


def _joined(recordings: Sequence[Recording]) -> Recording:
    """One recording with gaps, which is of one day."""
    samples = np.hstack([each.read() for each in recordings])
    starts = list(accumulate((each.samples for each in recordings[:-1]), initial=0))
    return replace(
        recordings[0],
        path=None,
        samples=samples.shape[1],
        fetch=lambda first, last: samples[:, first:last],
        gaps=starts[1:],
        events=[
            Marker(event.label, start + event.start, start + event.stop)
            for each, start in zip(recordings, starts, strict=True)
            for event in each.events
        ],
    )
