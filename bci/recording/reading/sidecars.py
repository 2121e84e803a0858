"""What the BIDS files around a recording add to it."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from bci.arrays import Samples
from bci.errors import InputError
from bci.recording.layout import read_electrodes
from bci.recording.lengths import millimetres_per
from bci.recording.reading.event_table import with_events_from
from bci.recording.recording import Position, Recording
from bci.recording.signal import MICROVOLTS, NO_UNIT, Channel, channel_kind, microvolts_per
from bci.recording.text.files import read_text
from bci.recording.text.tables import Row, read_table

_BIDS_STEM = re.compile(r"sub-[^_]+(_[a-z]+-[^_]+)*_(i?eeg)")


def has_bids_name(path: Path) -> bool:
    """A BIDS name holds only a subject's ID. Any other file name may hold the patient's name."""
    return bool(_BIDS_STEM.fullmatch(path.stem))


def apply_sidecars(recording: Recording) -> Recording:
    """Channel types, bad channels, events, electrodes and the mains frequency, where present."""
    path = recording.path
    if path is None or not (stem := _BIDS_STEM.fullmatch(path.stem)):
        return recording
    recording = replace(recording, subject=_entities(path)["sub"])
    if channels := find_sidecars(path, "channels.tsv"):
        recording = _with_channels(recording, channels[0])
    if events := find_sidecars(path, "events.tsv"):
        recording = with_events_from(events[0], recording)
    if electrodes := find_sidecars(path, "electrodes.tsv"):
        recording = replace(recording, positions_mm=_positions(electrodes[0]))
    for sidecar in find_sidecars(path, f"{stem[2]}.json"):
        if isinstance(mains_hz := _read_object(sidecar).get("PowerLineFrequency"), int | float):
            return replace(recording, mains_hz=float(mains_hz))
    return recording


def _entities(path: Path) -> dict[str, str]:
    return dict(part.split("-", 1) for part in path.stem.split("_") if "-" in part)


def find_sidecars(data: Path, ending: str) -> list[Path]:
    """The sidecars that apply to `data` by BIDS inheritance, the most specific first."""
    own = _entities(data)
    folders = list(data.absolute().parents[:4])
    roots = [folder for folder in folders if (folder / "dataset_description.json").exists()]
    found = []
    for folder in folders[: folders.index(roots[0]) + 1] if roots else folders[:1]:
        applying = [
            sidecar
            for sidecar in sorted([*folder.glob(f"*_{ending}"), *folder.glob(ending)])
            if not sidecar.name.startswith(".")
            and all(own.get(k) == v for k, v in _entities(sidecar).items() if k != "space")
        ]
        found += sorted(applying, key=lambda sidecar: -len(_entities(sidecar)))
    return found


def _with_channels(recording: Recording, path: Path) -> Recording:
    rows = {row.text("name"): row for row in read_table(path, {"name": ()})}
    channels, bad = [], dict(recording.bad_channels)
    units_uv = np.broadcast_to(recording.stated_units_uv, len(recording.channels)).tolist()
    before_uv = list(units_uv)
    for index, channel in enumerate(recording.signal.channels):
        row = rows.get(channel.name)
        if row and (kind := row.text("type")):
            # FIF holds every voltage in volts, so its unit says nothing about a trigger's codes.
            stated_uv = 1.0 if recording.format == "FIF" else units_uv[index]
            channel, factor = _retyped(channel, channel_kind("", kind), stated_uv, row)
            units_uv[index] *= factor
        if row and (row.text("status") or "").lower() == "bad":
            bad[channel.name] = row.text("status_description") or "marked bad in channels.tsv"
        channels.append(channel)
    signal = msgspec.structs.replace(recording.signal, channels=channels)
    retyped = replace(recording, signal=signal, bad_channels=bad)
    if units_uv == before_uv:
        return retyped
    factors = np.divide(units_uv, before_uv)[:, None]

    def fetch(start: int, stop: int) -> Samples:
        return np.asarray(recording.fetch(start, stop) * factors, dtype=np.float32)

    return replace(retyped, fetch=fetch, stated_units_uv=units_uv)


def _retyped(channel: Channel, kind: str, stated_uv: float, row: Row) -> tuple[Channel, float]:
    """The channel as `kind`, and the factor for its values: voltages are scaled, codes are not."""
    if kind == "TRIG" and stated_uv != 1:
        return Channel(channel.name, kind, NO_UNIT), 1 / stated_uv
    unscaled = channel.kind == "TRIG" != kind and channel.unit == NO_UNIT
    if unscaled and (factor := microvolts_per(row.text("units") or "")):
        return Channel(channel.name, kind, MICROVOLTS), factor
    return msgspec.structs.replace(channel, kind=kind), 1.0


def _positions(electrodes: Path) -> dict[str, Position]:
    system = electrodes.with_name(electrodes.name.replace("electrodes.tsv", "coordsystem.json"))
    described = _read_object(system) if system.exists() else {}
    unit = described.get("iEEGCoordinateUnits") or described.get("EEGCoordinateUnits")
    return read_electrodes(electrodes, millimetres_per(str(unit)))


def _read_object(path: Path) -> dict[str, Any]:
    try:
        return msgspec.json.decode(read_text(path), type=dict[str, Any])
    except msgspec.DecodeError as error:
        raise InputError(f"The sidecar {path} is not valid: {error}. Correct it.") from error
