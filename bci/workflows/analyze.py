"""From recordings to a study's results, its report and a live model."""

from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

from bci.progress_bar import Progress, silent
from bci.recording.documents import write_model
from bci.recording.text.files import make_folder, write_json
from bci.reports.page import figure_style
from bci.reports.study import write_study_report
from bci.studies.analysis.dataset import Request
from bci.studies.analysis.outcome import Outcome
from bci.studies.paradigms import part_of
from bci.studies.parallel import Workers


def analyze(
    paradigm: str,
    request: Request,
    settings: Mapping[str, Any],
    out: Path | None,
    workers: Workers | None = None,
    progress: Progress = silent,
) -> Outcome[Any]:
    """`settings` are those of the paradigm's study; one that is None keeps the paper's value."""
    study = part_of(paradigm, "study")
    chosen = study.Settings(**{key: value for key, value in settings.items() if value is not None})
    # A folder that cannot be made should not cost minutes of work to discover.
    folder = None if out is None else make_folder(out)
    outcome: Outcome[Any] = study.run_study(request, chosen, workers or Workers(), progress)
    if folder is None:
        return outcome
    progress("Writing the report", 0.0)
    if outcome.model:
        write_model(folder / "model.json", outcome.model)
    elif (folder / "model.json").exists():
        outcome.dataset.notes.append("The model.json in this folder is from an earlier analysis.")
    write_json(folder / "results.json", outcome.summary())
    report = import_module(f"bci.reports.{paradigm}")
    with figure_style():
        write_study_report(folder / "report.html", report.TITLE, outcome, report.sections(outcome))
    return outcome
