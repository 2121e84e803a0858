"""The trials that tell what another threshold would do with a model."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from pathlib import Path

import msgspec
import numpy as np

from bci.decoding.adaptation import MOVE, REST
from bci.errors import InputError
from bci.loop.events import Cue, Gap, Learned, Silence, Skip, Update
from bci.loop.task import task_of
from bci.recording.journal import End, find_journal
from bci.recording.models.lineage import Member
from bci.recording.reading.opening import read
from bci.recording.text.files import read_text, write_atomically
from bci.server.control import COMPLETE
from bci.studies.forecast.rehearsal import Rehearsal
from bci.studies.forecast.trade import Trade, try_thresholds
from bci.studies.scoring.performance import Timeline
from bci.studies.screening.study import Screening
from bci.studies.screening.trials import Trial
from bci.workflows.subjects import Run

_FILE = "thresholds.json"
_FEWEST_ATTEMPTS = 4
_ARRAYS = {"raises": float, "delays_s": float, "false_openings": np.intp, "open_at_rest_s": float}


@dataclass(frozen=True)
class Evidence:
    trade: Trade
    runs: int
    source: str
    """What follows "judged by"."""


def keep_thresholds(folder: Path, screening: Screening) -> None:
    """Store what the held-out trials gave at each threshold, beside the model."""
    values = {each.name: getattr(screening.trade, each.name) for each in fields(Trade)}
    plain = {name: np.asarray(value).tolist() for name, value in values.items()}
    write_atomically(folder / _FILE, msgspec.json.encode(plain | {"runs": screening.forecast.runs}))


def evidence_for(ancestry: Sequence[Member], runs: Sequence[Run]) -> Evidence | None:
    """The newest trials that were decoded with the weights of `ancestry[0]`."""
    by_name = {run.name: run for run in runs if run.usable}
    for member in ancestry:
        # This is advice: a file that cannot be read is reported where it is needed.
        with suppress(InputError, OSError, ValueError, TypeError, KeyError):
            if member.made_by == "screening":
                return _kept(Path(member.path).with_name(_FILE))
            if member.made_by != "refit" and (found := _of_run(by_name[member.runs[-1]])):
                return found
        if member.made_by in ("screening", "learning"):
            break
    return None


def _kept(file: Path) -> Evidence:
    values = msgspec.json.decode(read_text(file), type=dict)
    runs = values.pop("runs")
    values |= {name: np.array(values[name], dtype=kind) for name, kind in _ARRAYS.items()}
    return Evidence(Trade(**values), runs, "the screening")


def _of_run(run: Run) -> Evidence | None:
    """From the scores in its journal, since the weights last changed."""
    if (journal := find_journal(run.path)) is None or (model := journal.header.model) is None:
        return None
    protocol, entries = journal.header.protocol, list(journal.entries())
    events = [each for each in entries if isinstance(each, Update | Cue | Gap | Silence | Skip)]
    since = max((each.sample for each in entries if isinstance(each, Learned)), default=0)
    task, spoilt = task_of(protocol), read(run.path).spoilt
    timeline = Timeline.of(events, journal.header.signal.rate_hz, task.acting)
    complete = any(isinstance(each, End) and each.reason == COMPLETE for each in entries)
    trials = [
        Trial(0, cue.start, cue.stop, role == MOVE)
        for cue in (timeline.cues if complete else timeline.cues[:-1])
        if (role := task.role(protocol, cue.label)) in (MOVE, REST)
        and cue.start >= since
        and not spoilt(cue)
    ]
    calibration = model.classifier.calibration
    rehearsal = Rehearsal(timeline, trials, calibration, protocol.debounce, at_own_threshold=False)
    trade = try_thresholds([rehearsal], calibration)
    if trade.attempts < _FEWEST_ATTEMPTS or not trade.rest_s:
        return None
    return Evidence(trade, 1, f"the run of {run.started_at:%Y-%m-%d at %H:%M}")
