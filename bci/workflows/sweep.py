"""From runs and alternatives to a table and a plot."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from bci.errors import InputError
from bci.progress_bar import Progress
from bci.recording.documents import read_model
from bci.recording.reading.sidecar_files import has_bids_name
from bci.recording.text.files import make_folder, write_atomically
from bci.recording.text.tables import format_rows, spreadsheet_text
from bci.reports.sweep import write_sweep_report
from bci.studies.parallel import Workers
from bci.studies.sweep import MEASURES, RunFile, Sweep, run_sweep
from bci.workflows.arguments import as_adaptation, as_rule

Value = TypeVar("Value")


def sweep(
    files: Sequence[tuple[Path, str | None]],
    out: Path,
    *,
    reading: dict[str, Any],
    models: Sequence[Path],
    debounces: Sequence[str],
    adaptations: Sequence[str],
    thresholds: Sequence[str],
    rules: Sequence[str],
    move: Sequence[str],
    rest: Sequence[str],
    workers: Workers,
    progress: Progress,
) -> Sweep:
    """Writes `sweep.tsv` (the means), `runs.tsv` (each run), `sweep.png` and `report.html`."""
    result = run_sweep(
        [
            RunFile(
                file.absolute(),
                reading | _absolute(events=events, rename=reading.get("rename")),
                move,
                rest,
            )
            for file, events in files
        ],
        {str(path): read_model(path) for path in models},
        _values(debounces, int, "--debounce"),
        _values(adaptations, as_adaptation, "--adaptation"),
        _values(thresholds, float, "--threshold"),
        _values(rules, as_rule, "--rule"),
        workers,
        progress,
    )
    make_folder(out)
    # Only BIDS names are shown, because other software names files after patients.
    names = [
        file.path.name if has_bids_name(file.path) else f"file {number}"
        for number, file in enumerate(result.files, start=1)
    ]
    means, each = [], []
    for setting, scores in result.results.items():
        cells = {key: spreadsheet_text(cell) for key, cell in setting.cells().items()}
        means.append(cells | {"runs": len(scores)} | {m: result.mean(setting, m) for m in MEASURES})
        each += [
            {"file": name} | cells | {m: getattr(score, m) for m in MEASURES}
            for name, score in zip(names, scores, strict=True)
        ]
    _write_table(out / "sweep.tsv", means)
    _write_table(out / "runs.tsv", each)
    write_sweep_report(out, result)
    return result


def _write_table(path: Path, rows: Sequence[Mapping[str, object]]) -> None:
    # `rule` comes last, so that a script which counts the columns finds the others in their places.
    columns = sorted(rows[0], key=lambda column: column == "rule")
    write_atomically(path, format_rows([columns, *([row[c] for c in columns] for row in rows)]))


def _values(given: Sequence[str], convert: Callable[[str], Value], option: str) -> list[Value]:
    values = []
    for text in (part.strip() for entry in given for part in entry.split(",")):
        try:
            values.append(convert(text))
        except InputError:
            raise
        except ValueError:
            raise InputError(
                f"{option} cannot be '{text}'. Give numbers, separated by commas."
            ) from None
    return list(dict.fromkeys(values))


def _absolute(**tables: str | None) -> dict[str, str]:
    """A worker may run in another folder."""
    return {name: str(Path(table).absolute()) for name, table in tables.items() if table}
