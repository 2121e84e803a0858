"""Micromed `.trc` files with the header of System 98, by way of neo."""

from contextlib import suppress
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from neo.rawio import MicromedRawIO

from bci.arrays import Samples
from bci.recording.reading.formats.shared.dated import Dated
from bci.recording.reading.formats.shared.fields import field_text
from bci.recording.reading.formats.shared.frames import Frames
from bci.recording.reading.formats.shared.quiet import quiet
from bci.recording.reading.formats.shared.stand_ins import Patched, stand_ins
from bci.recording.recording import Recording, make_markers, warn_cut_short
from bci.recording.signal import Signal, check_size, describe_channel

_HEADER = np.dtype(
    {
        "names": ["date", "data_at", "channels", "bytes", "version", "order_at", "inputs_at"],
        "formats": ["(6,)u1", "<u4", "<u2", "<u2", "u1", "<u4", "<u4"],
        "offsets": [128, 138, 142, 148, 175, 184, 200],
    }
)
_DATE_AT, _ANY_DATE = 128, bytes([1, 1, 70, 0, 0, 0])
_INPUT_BYTES, _LABELS_AT, _LABEL_BYTES = 128, 2, 6
_UNITS = {"1": "V", "percent": "%", "dimensionless": "a number"}


def read_micromed(path: Path) -> Recording:
    found = np.fromfile(path, _HEADER, 1)
    if not len(found) or found[0]["version"] != 4:
        raise ValueError("it does not have the header of Micromed's System 98")
    header = found[0]
    frames = Frames(path, f"<u{header['bytes']}", int(header["channels"]), int(header["data_at"]))
    check_size(frames.channels, 1.0)
    samples, spare = frames.present()
    if spare:
        warn_cut_short(path)
    inputs = np.fromfile(path, "<u2", frames.channels, offset=int(header["order_at"])).tolist()
    labels_at = [int(header["inputs_at"]) + n * _INPUT_BYTES + _LABELS_AT for n in inputs]
    try:
        reader = _parse(path)
    except ValueError:
        # neo fails on a date that was blanked, a label that is not ASCII, and half a last sample.
        patches = {_DATE_AT: _ANY_DATE} | dict.fromkeys(labels_at, bytes(2 * _LABEL_BYTES))
        patches[path.stat().st_size] = bytes(-spare % int(header["bytes"]))
        with stand_ins({"a.trc": Patched(path, patches)}) as shown:
            reader = _parse(shown)

    rate_hz = float(reader.get_signal_sampling_rate())
    check_size(frames.channels, rate_hz)
    stated = reader.header["signal_channels"]
    pairs = [
        [field_text(label) for label in np.fromfile(path, f"S{_LABEL_BYTES}", 2, offset=at)]
        for at in labels_at
    ]
    aside = _polygraph_inputs(pairs)
    described = [
        describe_channel(name, _UNITS.get(unit, unit), "other" if name in aside else "EEG")
        for (name, _), unit in zip(pairs, stated["units"].tolist(), strict=True)
    ]
    units_uv = np.array([factor for _, factor in described])
    gains, offsets = ((stated[key] * units_uv)[:, None] for key in ("gain", "offset"))
    # A stored number counts from the bottom of the range, and a code from the ground.
    grounds = np.round(-offsets / np.where(gains, gains, 1)).astype(np.int64)

    def fetch(start: int, stop: int) -> Samples:
        stored = frames.stored(slice(None), start, stop)
        return np.asarray(stored * gains + offsets, dtype=np.float32)

    return Dated(
        name=path.name,
        path=path,
        format="Micromed",
        signal=Signal([channel for channel, _ in described], rate_hz),
        samples=samples,
        fetch=fetch,
        fetch_stored=lambda rows, *span: frames.stored(rows, *span) - grounds[list(rows)],
        events=make_markers(_events(reader), samples),
        gaps=[
            first
            for (was_due, before), (due, first) in pairwise(reader.info_segments)
            if due - was_due != first - before and 0 < first < samples
        ],
        stated_units_uv=units_uv.tolist(),
        set_aside=dict.fromkeys(aside, "it is one of the amplifier's bipolar inputs"),
        began=_began(header["date"].tolist()),
    )


def _parse(path: Path) -> Any:
    with quiet():
        reader = MicromedRawIO(str(path))
        reader.parse_header()
    return reader


def _events(reader: Any) -> list[tuple[str, int, int]]:
    """Triggers by their code, notes by their text, and the stretches `Event A` and `Event B`."""
    events = []
    # These count the file's samples. The times that neo makes of them are wrong after a pause.
    for kind, segments in zip(
        reader.header["event_channels"]["name"].tolist(), reader._raw_events, strict=True
    ):
        for entry in np.concatenate(segments):
            start, label = int(entry["start"]), entry["label"]
            if kind.startswith("Event"):
                events.append((kind, start, max(int(entry["stop"]) - start, 0)))
            else:
                events.append((field_text(label) if kind == "Note" else str(label), start, 0))
    return events


def _polygraph_inputs(pairs: list[list[str]]) -> list[str]:
    """Inputs such as `thor+` against `thor-`, unless the recording has little else."""
    names = [name for name, against in pairs if name.endswith("+") and against.endswith("-")]
    return names if 2 * len(names) <= len(pairs) else []


def _began(date: list[int]) -> datetime | None:
    day, month, year, hour, minute, second = date
    with suppress(ValueError):
        return datetime(1900 + year, month, day, hour, minute, second)
    return None
