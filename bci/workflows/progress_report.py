"""From a subject's runs to the report of their progress."""

from dataclasses import dataclass, field
from pathlib import Path

from bci.progress import Progress, silent
from bci.recording.bids import subject_label
from bci.recording.text.files import make_folder, write_atomically, write_json
from bci.reports.course import write_course_report
from bci.studies.course import Course, follow_course
from bci.studies.course_runs import find_runs
from bci.studies.course_table import course_table
from bci.workflows.arguments import PathText


@dataclass(frozen=True)
class ProgressReport:
    course: Course = field(repr=False)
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
    course = follow_course(label, paths, progress)
    progress("Writing the report", 0.0)
    made = ProgressReport(course, *(folder / f"report.{end}" for end in ("html", "tsv", "json")))
    write_course_report(made.page, course)
    write_atomically(made.table, course_table(course))
    write_json(made.json, course)
    return made
