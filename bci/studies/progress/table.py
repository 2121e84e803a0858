"""A history of training as one flat table, for spreadsheets and statistics packages."""

from collections.abc import Iterator, Sequence

from msgspec.structs import asdict

from bci.recording.text.tables import format_rows, spreadsheet_text
from bci.studies.progress.history import Day, History, Section
from bci.studies.progress.holds import Holds
from bci.studies.progress.maps import BANDS
from bci.studies.progress.remarks import Remark
from bci.studies.scoring.performance import Performance

Row = dict[str, object]

_MAP_FIELDS = ("peak", "peak_r2", "compared_with", "shift_mm", "correlation")
COLUMNS = (
    *("subject", "origin", "row", "date", "name", "started_at", "protocol", "kind", "duration_s"),
    *("start_s", "settings_of", "runs"),
    *Performance.__struct_fields__,
    *("movement_time_sd", "p_value", "few", "too_few", "verdict"),
    *("contacts", "bad_channels", "mains_hz", "gaps", "fault_time"),
    *(f"{band}_{field}" for band in BANDS for field in _MAP_FIELDS),
    "remarks",
    *("paradigm", "figure", "value", "sd"),
    *("holds", "held_s", "hold_causes", "pauses", "rhythmic", "lost_contacts"),
    *("contact", "back", "model", "how"),
)


def history_table(history: History) -> str:
    rows = [
        {"origin": section.origin, "date": day.date} | row
        for section in history.sections
        for day in section.days
        for row in _day_rows(day)
    ]
    rows += [
        asdict(run) | {"row": "left_out", "remarks": _joined([Remark(run.reason), *run.remarks])}
        for run in history.left_out
    ]
    rows += [
        {"origin": section.origin} | row
        for section in history.sections
        for row in (*_measure_rows(section), *_change_rows(section))
    ]
    cells = ([_cell((row | {"subject": history.subject}).get(c)) for c in COLUMNS] for row in rows)
    return format_rows([COLUMNS, *cells])


def _day_rows(day: Day) -> Iterator[Row]:
    row: Row = {"row": "day", "remarks": " | ".join(day.remarks)}
    row |= _about(day.holds)
    row |= {"rhythmic": day.rhythmic, "lost_contacts": " | ".join(day.lost_contacts)}
    for part in (day.feedback, day.comparison):
        row |= asdict(part) if part else {}
    for band, found in day.maps.bands.items() if day.maps else ():
        row |= {f"{band}_{field}": getattr(found, field) for field in _MAP_FIELDS}
    yield row
    for run in day.runs:
        row = asdict(run) | (asdict(run.performance) if run.performance else {})
        row |= _about(run.holds)
        bad = " | ".join(f"{name}: {reason}" for name, reason in run.bad_channels.items())
        yield row | {"row": "run", "bad_channels": bad, "remarks": _joined(run.remarks)}
    if day.baseline:
        yield asdict(day.baseline) | {"row": "baseline_day"}
    for piece in day.baseline_runs:
        yield asdict(piece) | asdict(piece.performance) | {"row": "baseline_run"}


def _about(holds: Holds | None) -> Row:
    if holds is None:
        return {}
    return {
        "holds": holds.count,
        "held_s": holds.time_s,
        "hold_causes": " | ".join(f"{each.cause}: {each.count}" for each in holds.causes),
        "pauses": sum(holds.pauses.values()),
    }


def _measure_rows(section: Section) -> Iterator[Row]:
    """One line to a value, so that a lab's paradigm needs no column of its own."""
    for day in section.days:
        for run in day.runs:
            row: Row = {"row": "run_measure", "date": day.date, "paradigm": run.paradigm}
            row |= {"name": run.name, "started_at": run.started_at, "protocol": run.protocol}
            yield from (row | {"figure": name, "value": x} for name, x in run.figures.items())
    for course in section.paradigms:
        for own in course.days:
            row = {"row": "day_measure", "date": own.date, "paradigm": course.paradigm}
            row |= {"false_openings_per_min": own.false_openings_per_min}
            for name, x in own.figures.items():
                yield row | {"figure": name, "value": x.mean, "sd": x.sd, "runs": len(x.values)}


def _change_rows(section: Section) -> Iterator[Row]:
    for loss in section.contact_losses:
        row: Row = {"row": "lost_contact", "date": loss.since[:10], "started_at": loss.since}
        yield row | asdict(loss) | {"name": loss.since_run, "remarks": loss.reason}
    for day in section.days:
        for change in day.model_changes:
            row = {"row": "model_change", "date": day.date, "name": change.run}
            yield row | asdict(change) | {"remarks": change.words}


def _joined(remarks: Sequence[Remark]) -> str:
    return " | ".join(
        each.text if each.time_s is None else f"{each.text} (at {each.time_s:.0f} s)"
        for each in remarks
    )


def _cell(value: object) -> object:
    """Text stays on one line, so that no reader of the table finds a formula after a break."""
    return spreadsheet_text(" ".join(value.split()) or None) if isinstance(value, str) else value
