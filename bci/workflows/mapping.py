"""Mapping from a file, and from a run that is still being recorded."""

import warnings
from collections.abc import Sequence
from pathlib import Path

from bci.errors import DataWarning, InputError
from bci.progress_bar import Progress, silent
from bci.recording.annotations.sensations import read_sensations
from bci.recording.cues.trials import with_trials
from bci.recording.layout.anatomy import Anatomy
from bci.recording.reading.opening import Source, read
from bci.recording.signal import find_channels
from bci.recording.text.files import make_folder, write_json
from bci.studies.mapping.study import ADVISED_REST_S, Mapper, Mapping
from bci.studies.screening.bands import parse_bands
from bci.workflows.arguments import PathText

TASKS = ("fingers", "wrist")
REST = ("rest",)


def map_recording(
    file: Source,
    *,
    task: Sequence[str] = TASKS,
    rest: Sequence[str] = REST,
    out: PathText | None = None,
    layout: str | None = None,
    exclude: Sequence[str] = (),
    bands: Sequence[str] = (),
    sensations: PathText | None = None,
    anatomy: Anatomy | None = None,
    progress: Progress = silent,
) -> Mapping:
    """With `out`, writes `map.json` and `report.html`."""
    [recording], task, rest = with_trials([read(file)], task, rest, move_option="--task")
    if set(recording.labelled(task)) & set(recording.labelled(rest)):
        raise InputError("The same label is given as both --task and --rest. Choose one.")
    felt = [
        each._replace(contact=name)
        for each in (read_sensations(Path(sensations)) if sensations else [])
        for name in find_channels([each.contact], recording.channels, str(sensations))
    ]
    mapper = Mapper(
        recording,
        list(dict.fromkeys(task)),
        rest,
        layout,
        exclude,
        parse_bands(bands, recording.rate_hz),
        progress,
    )
    mapping = mapper.update(recording, progress)
    if mapping is None:
        raise InputError(
            f"{recording.name} has no undisturbed task trial with rest after it, each over half a "
            f"second long. Check the labels, or record the run again."
        )
    if mapping.rest_s < ADVISED_REST_S / 2:
        message = f"Rest was modelled on only {mapping.rest_s:.0f} s. A minute or more maps better."
        warnings.warn(message, DataWarning, stacklevel=1)
    if out is not None:
        from bci.reports.mapping import write_mapping_report

        folder = make_folder(Path(out))
        write_json(
            folder / "map.json",
            mapping.summary() | {"sensations": [each._asdict() for each in felt]},
        )
        write_mapping_report(folder / "report.html", mapping, felt, anatomy)
    return mapping


class LiveMapping:
    """Follows a `mapping` run through its files, so that it cannot disturb the run."""

    def __init__(self, run: Path, layout: str | None = None, exclude: Sequence[str] = ()) -> None:
        self._run, self._layout, self._exclude = run, layout, exclude
        self._mapper: Mapper | None = None
        self._bad: dict[str, str] = {}

    def update(self, progress: Progress = silent) -> Mapping | None:
        """The map so far; None until the first trial and the rest after it have begun."""
        with warnings.catch_warnings():
            # A file that is being written may end in mid-sample.
            warnings.simplefilter("ignore", DataWarning)
            recording = read(self._run)
        if recording.bad_channels != self._bad:
            # The operator has excluded a contact, which every common average so far has had in it.
            self._bad, self._mapper = recording.bad_channels, None
        if self._mapper is None and recording.labelled(TASKS):
            self._mapper = Mapper(
                recording, TASKS, REST, self._layout, self._exclude, progress=progress
            )
        return self._mapper.update(recording, progress) if self._mapper else None
