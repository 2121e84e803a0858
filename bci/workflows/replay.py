"""From a recording to its decisions and their report."""

from collections.abc import Sequence
from pathlib import Path

import msgspec

from bci.decoding.model import Model
from bci.loop.protocol import Protocol
from bci.progress_bar import Progress, silent
from bci.recording.reading.opening import Source, read
from bci.recording.replay.stepping import Changes
from bci.recording.text.files import make_folder, write_atomically, write_json
from bci.recording.text.tables import format_rows
from bci.studies.scoring.replayed import Replay, replay_and_score
from bci.workflows.arguments import PathText, as_adaptation, as_list, as_model, as_protocol, as_rule

_COLUMNS = ("time_s", "sample", "score", "intent", "command")


def replay(
    file: Source,
    model: Model | PathText | None = None,
    *,
    out: PathText | None = None,
    protocol: Protocol | PathText | None = None,
    adaptation: str | None = None,
    rule: str | None = None,
    debounce: int | None = None,
    threshold: float | None = None,
    move: str | Sequence[str] = (),
    rest: str | Sequence[str] = (),
    exclude: str | Sequence[str] = (),
    progress: Progress = silent,
) -> Replay:
    """Decode a recording. With `out`, also write the files that `bci replay` does."""
    result = replay_and_score(
        read(file),
        as_model(model),
        protocol=None if protocol is None else as_protocol(protocol),
        changes=Changes(
            debounce,
            None if adaptation is None else as_adaptation(adaptation),
            threshold,
            None if rule is None else as_rule(rule),
        ),
        move=as_list(move),
        rest=as_list(rest),
        exclude=as_list(exclude),
        progress=progress,
    )
    if out is not None:
        from bci.reports.run import write_run_report

        folder = make_folder(Path(out))
        progress("Writing the report", 0.0)
        rate_hz = result.recording.rate_hz
        rows = [
            (u.sample / rate_hz, u.sample, u.score, u.intent, u.command)
            + ((u.choice, *u.pose) if u.pose else ())
            for u in result.decisions
        ]
        header = _COLUMNS + (("choice", *result.pose_names) if result.pose_names else ())
        write_atomically(folder / "decisions.tsv", format_rows([header, *rows]))
        figures = msgspec.to_builtins(result.performance)
        if result.trial_scores:
            figures = (figures or {}) | result.trial_scores.figures
        write_json(folder / "performance.json", figures)
        write_run_report(folder / "report.html", result)
    return result
