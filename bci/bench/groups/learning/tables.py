"""The group `learning`."""

from collections.abc import Iterator

from bci.bench.figure import Bench, Figure
from bci.bench.groups.learning import changes, pace, week


def tables(bench: Bench) -> Iterator[Figure]:
    yield from week.figures(bench)
    yield from changes.responses()
    yield from changes.artefacts()
    yield from pace.figures()
