"""From recordings to a model and its report."""

import warnings
from collections.abc import Sequence
from pathlib import Path

from bci.dsp.burg import Band
from bci.errors import DataWarning
from bci.progress_bar import Progress, silent
from bci.recording.cues.rests import about_inferred_rests
from bci.recording.cues.trials import with_trials
from bci.recording.documents import write_model
from bci.recording.layout.anatomy import Anatomy
from bci.recording.pooling import made_alike
from bci.recording.reading.opening import Source, read
from bci.recording.text.files import make_folder, write_json
from bci.studies.screening.study import Screening, run_screening
from bci.workflows.arguments import PathText, as_list


def screen(
    files: Source | Sequence[Source],
    *,
    move: str | Sequence[str] = (),
    rest: str | Sequence[str] = (),
    method: str = "auto",
    out: PathText | None = None,
    layout: PathText | None = None,
    exclude: str | Sequence[str] = (),
    channels: str | Sequence[str] = (),
    bands: Sequence[str | Band] = (),
    false_openings: float | None = None,
    anatomy: Anatomy | None = None,
    progress: Progress = silent,
) -> Screening:
    """Train a model on cued recordings. With `out`, also write the files that `bci screen` does."""
    recordings = [read(file) for file in (files if isinstance(files, list | tuple) else [files])]
    recordings, move, rest = with_trials(made_alike(recordings), as_list(move), as_list(rest))
    for note in dict.fromkeys(note for each in recordings for note in about_inferred_rests(each)):
        warnings.warn(note, DataWarning, stacklevel=2)
    screening = run_screening(
        recordings,
        move=move,
        rest=rest,
        method=method,
        layout=None if layout is None else str(layout),
        exclude=as_list(exclude),
        channels=as_list(channels),
        bands=bands,
        false_openings=false_openings,
        progress=progress,
    )
    if out is not None:
        from bci.reports.screening import write_screening_report

        folder = make_folder(Path(out))
        progress("Writing the report", 0.0)
        write_model(folder / "model.json", screening.model)
        write_json(folder / "screening.json", screening.summary())
        write_screening_report(folder / "report.html", screening, anatomy)
    return screening
