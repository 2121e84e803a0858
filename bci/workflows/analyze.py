"""From recordings to a study's results, its report and a live model."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bci.progress_bar import Progress, silent
from bci.recording.documents import write_model
from bci.recording.text.files import make_folder, write_json
from bci.registry.paradigms import find_paradigm
from bci.reports.page import figure_style
from bci.reports.study import write_study_report
from bci.studies.analysis.dataset import Request
from bci.studies.analysis.outcome import Outcome
from bci.studies.parallel import Workers


def analyze(
    name: str,
    request: Request,
    settings: Mapping[str, Any],
    out: Path | None,
    workers: Workers | None = None,
    progress: Progress = silent,
) -> Outcome[Any]:
    """Run the study of the paradigm `name`. A setting that is None keeps the paper's value."""
    paradigm = find_paradigm(name)
    study = paradigm.study
    assert study is not None
    given = {key: value for key, value in settings.items() if value is not None}
    chosen = paradigm.load(study.settings)(**given)
    # Make the folder first, so that a failure shows before minutes of work are spent.
    folder = None if out is None else make_folder(out)
    run_study = paradigm.load(study.analysis)
    outcome: Outcome[Any] = run_study(request, chosen, workers or Workers(), progress)
    if folder is None:
        return outcome
    progress("Writing the report", 0.0)
    if outcome.model:
        write_model(folder / "model.json", outcome.model)
    elif (folder / "model.json").exists():
        outcome.dataset.notes.append("The model.json in this folder is from an earlier analysis.")
    write_json(folder / "results.json", outcome.summary())
    sections = paradigm.load(study.report)
    with figure_style():
        write_study_report(folder / "report.html", paradigm.title, outcome, sections(outcome))
    return outcome
