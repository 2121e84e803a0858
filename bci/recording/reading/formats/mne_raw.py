"""Recordings by way of MNE: a `Raw` object, whether the user's own or one that we opened."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import mne
import numpy as np

from bci.arrays import Samples
from bci.recording.origin import origin_in
from bci.recording.reading.formats.seams import seams
from bci.recording.reading.formats.shared.dated import Dated
from bci.recording.recording import GAP_LABELS, make_markers, warn_cut_short
from bci.recording.signal import Signal, check_size, describe_channel

Event = tuple[str, int, int]
"""A label, a first sample, and a length in samples."""
Unit = tuple[str, float]
"""The unit that a file states, and the factor from MNE's values to that unit."""

SCALED_MICROVOLTS: Unit = ("uV", 1e6)


def from_raw(
    raw: Any,
    format_name: str = "MNE",
    path: Path | None = None,
    *,
    names: Sequence[str] | None = None,
    kinds: Sequence[str] | None = None,
    units: Sequence[Unit] | None = None,
    events: Sequence[Event] | None = None,
    values: Callable[[int, int], Any] | None = None,
    cut_short: bool = False,
) -> Dated:
    """The keywords replace what MNE says, where its reader is wrong. `values` is its `get_data`."""
    # Round the rate: some formats store the interval, and inverting that leaves a rounding error.
    rate_hz = float(f"{raw.info['sfreq']:.12g}")
    check_size(len(raw.ch_names), rate_hz)
    names, kinds = names or raw.ch_names, kinds or raw.get_channel_types()
    units = units or units_of(raw)
    events = events_of(raw) if events is None else events
    described = [
        describe_channel(name, unit, kind)
        for name, (unit, _), kind in zip(names, units, kinds, strict=True)
    ]
    channels = [channel for channel, _ in described]
    stated_units_uv = [factor for _, factor in described]
    scale = np.multiply(stated_units_uv, [factor for _, factor in units])[:, None]
    # MNE may take a trigger's codes for µV and convert them to volts. This restores the codes.
    scale[[c.kind == "TRIG" and u == "V" for c, (u, _) in zip(channels, units, strict=True)]] *= 1e6

    def fetch(start: int, stop: int) -> Samples:
        piece = values(start, stop) if values else values_of(raw, start, stop)
        piece *= scale
        return np.asarray(piece, dtype=np.float32)

    samples = _readable_samples(fetch, int(raw.n_times)) if path else int(raw.n_times)
    if path and (cut_short or samples < raw.n_times):
        warn_cut_short(path)
    positions_m = dict(zip(names, (info["loc"][:3] for info in raw.info["chs"]), strict=True))
    return Dated(
        name=path.name if path else "the Raw object",
        path=path,
        format=format_name,
        signal=Signal(channels, rate_hz, origin_in(raw.info["description"] or "")),
        samples=samples,
        fetch=fetch,
        events=make_markers(events, samples),
        gaps=seams([(_as_seam(raw, label), at, n) for label, at, n in events], samples),
        bad_channels={
            names[raw.ch_names.index(name)]: "marked bad in the file" for name in raw.info["bads"]
        },
        positions_mm={
            name: (1000 * float(x), 1000 * float(y), 1000 * float(z))
            for name, (x, y, z) in positions_m.items()
            if np.isfinite([x, y, z]).all() and (x or y or z)
        },
        mains_hz=raw.info["line_freq"],
        stated_units_uv=stated_units_uv,
        began=_began(raw.info),
    )


def values_of(raw: Any, start: int, stop: int, rows: Sequence[int] | None = None) -> Any:
    return raw.get_data(rows and list(rows), start=start, stop=stop, verbose="error")


def units_of(raw: Any) -> list[Unit]:
    volt = mne.io.constants.FIFF.FIFF_UNIT_V
    return [
        ("V" if info["unit"] == volt and kind not in ("stim", "misc") else "", 1.0)
        for info, kind in zip(raw.info["chs"], raw.get_channel_types(), strict=True)
    ]


def events_of(raw: Any, annotations: Any = None) -> list[Event]:
    notes = raw.annotations if annotations is None else annotations
    labels, rate_hz = list(map(str, notes.description)), raw.info["sfreq"]
    # Some readers put a seam halfway between two samples. It belongs to the later one.
    nudges = [0.25 * (_as_seam(raw, label) in GAP_LABELS) for label in labels]
    starts = np.round((notes.onset - raw.first_time) * rate_hz + nudges).astype(int).tolist()
    lengths = np.round(np.nan_to_num(notes.duration) * rate_hz).astype(int).tolist()
    return list(zip(labels, starts, lengths, strict=True))


def _as_seam(raw: Any, label: str) -> str:
    """Only in EEGLAB does this plain word mark a cut. Elsewhere it may be a cue."""
    is_cut = label == "boundary" and type(raw).__name__ == "RawEEGLAB"
    return "EDGE boundary" if is_cut else label


def _readable_samples(fetch: Callable[[int, int], Samples], claimed: int) -> int:
    """MNE trusts a header's count, and fails only when it reaches the end of a truncated file."""

    def is_lost(sample: int) -> bool:
        try:
            fetch(sample, sample + 1)
        except Exception:
            return True
        return False

    if not claimed or not is_lost(claimed - 1):
        return claimed
    # If not even the first sample can be read, the fault is another, and the user must see it.
    fetch(0, 1)
    return bisect_left(range(claimed), True, key=is_lost)


def _began(info: Any) -> datetime | None:
    began: datetime | None = info["meas_date"]
    if began and (offset := info.get("utc_offset")):
        try:
            return began.astimezone(datetime.strptime(offset, "%z").tzinfo)
        except ValueError:
            return began
    return began
