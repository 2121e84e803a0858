"""From a subject's runs to the report of their progress."""

from dataclasses import dataclass, field
from pathlib import Path

from bci.progress_bar import Progress, silent
from bci.recording.bids import subject_label
from bci.recording.text.files import make_folder, write_atomically, write_json
from bci.reports.progress.writing import write_progress_report
from bci.studies.progress.finding import find_runs
from bci.studies.progress.history import History, read_history
from bci.studies.progress.table import history_table
from bci.workflows.arguments import PathText


@dataclass(frozen=True)
class ProgressReport:
    history: History = field(repr=False)
    page: Path
    table: Path
    json: Path


def report(
    data: PathText, subject: str, out: PathText | None = None, progress: Progress = silent
) -> ProgressReport:
    """Writes `report.html`, `.tsv` and `.json`, by default among the data set's derivatives."""
    root, label = Path(data), subject_label(subject)
    paths = find_runs(root, label)
    usual = root / "derivatives" / "bci" / f"sub-{label}" / "report"
    folder = make_folder(usual if out is None else Path(out))
    history = read_history(label, paths, progress)
    progress("Writing the report", 0.0)
    made = ProgressReport(history, *(folder / f"report.{end}" for end in ("html", "tsv", "json")))
    write_progress_report(made.page, history)
    write_atomically(made.table, history_table(history))
    write_json(made.json, history)
    return made
