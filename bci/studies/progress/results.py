"""What a feedback run achieved, by its own paradigm's measures, and a day's mean of that."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean

from bci.errors import InputError, summary
from bci.loop.events import Event
from bci.loop.task import paradigm_of, task_of
from bci.recording.journal import Header
from bci.recording.recording import Marker
from bci.registry.paradigms import DEFAULT_PARADIGM, Measure, Paradigm
from bci.studies.scoring.performance import Performance, Timeline, score
from bci.studies.scoring.trials import score_trials

_ACCURACY = Measure(
    "accuracy",
    "Balanced accuracy",
    "%",
    "How often the decoder told movement from rest. Chance is 50 %.",
    "higher",
)


@dataclass(frozen=True)
class Result:
    performance: Performance | None
    """None unless the run gave feedback."""
    figures: dict[str, float]
    """Those of its paradigm's measures that it has a value for."""
    words: str | None
    """The paradigm's own sentence, which a run without feedback may have too."""


def result_of(header: Header, events: Sequence[Event], spoilt: Callable[[Marker], bool]) -> Result:
    """Scored from the journal's events, so it reflects the feedback that was given."""
    protocol, paradigm, task = (
        header.protocol,
        paradigm_of(header.protocol),
        task_of(header.protocol),
    )
    try:
        timeline = Timeline.of(events, header.signal.rate_hz, task.acting)
        own = score_trials(protocol, events, timeline, spoilt)
        moves, rests = timeline.moves_and_rests(protocol)
        performance = score(timeline, moves, rests, spoilt) if task.needs_model else None
    except InputError:
        raise
    except Exception as error:
        # Each line of a journal may be well formed, and the whole still make no sense.
        raise InputError(f"Its journal cannot be scored ({summary(error)}).") from error
    has_trials = task.charted_over_days or paradigm.name != DEFAULT_PARADIGM
    figures: dict[str, float | None] = {}
    if performance and own:
        figures = own.figures
    elif performance and paradigm.score is None and has_trials:
        measures = paradigm.measures or (_ACCURACY,)
        figures = {each.figure: getattr(performance, each.figure) for each in measures}
    known = {name: x for name, x in figures.items() if x is not None and math.isfinite(x)}
    return Result(performance, known, own.words if own else None)


def measures_of(paradigm: Paradigm, figures: Iterable[dict[str, float]]) -> list[Measure]:
    """The headline first. Of a lab's `figures` we know only the names, and not what is better."""
    if paradigm.measures or paradigm.score is None:
        return list(paradigm.measures or [_ACCURACY])
    names = dict.fromkeys(name for each in figures for name in each)
    return [_named(name) for name in names or ["result"]]


def _named(figure: str) -> Measure:
    words, unit = (figure[:-2], "s") if figure.endswith("_s") else (figure, "")
    return Measure(figure, words[:1].upper() + words[1:].replace("_", " "), unit)


def false_openings(results: Iterable[Performance | None]) -> float | None:
    """Per minute of rest: the mean over the runs, weighted by their rest trials."""
    rates = [
        (each.false_openings_per_min, each.rest_trials)
        for each in results
        if each and each.false_openings_per_min is not None
    ]
    return fmean([rate for rate, _ in rates], [n for _, n in rates]) if rates else None
