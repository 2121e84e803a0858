"""Recordings by way of MNE: a `Raw` object, and the FIF files that it opens."""

import warnings
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import numpy as np

from bci.arrays import Samples
from bci.errors import InputError
from bci.recording.origin import origin_in
from bci.recording.reading.formats.seams import seams
from bci.recording.recording import Recording, make_markers, warn_cut_short
from bci.recording.signal import Signal, check_size, describe_channel


def read_fif(path: Path) -> Recording:
    with warnings.catch_warnings(record=True) as complaints, mne.utils.catch_logging():
        warnings.simplefilter("always")
        recording = from_raw(mne.io.read_raw_fif(path, verbose="warning"), "FIF", path)
    readable = _readable_samples(recording)
    if readable < recording.samples or any("Invalid tag" in str(c.message) for c in complaints):
        warn_cut_short(path)
    events = [(e.label, e.start, e.stop - e.start) for e in recording.events]
    return replace(recording, samples=readable, events=make_markers(events, readable))


def _readable_samples(recording: Recording) -> int:
    """How many samples can be read. MNE counts a truncated last buffer, but cannot read it."""

    def is_lost(sample: int) -> bool:
        try:
            recording.read(sample, sample + 1)
        except InputError:
            return True
        return False

    if not is_lost(recording.samples - 1):
        return recording.samples
    return bisect_left(range(recording.samples), True, key=is_lost)


def from_raw(
    raw: Any,
    format_name: str = "MNE",
    path: Path | None = None,
    units: Sequence[tuple[str, float]] | None = None,
) -> Recording:
    """`units` gives each channel's stated unit, and the factor from MNE's values to that unit."""
    # Round the rate: some formats store the interval, and inverting that leaves a rounding error.
    rate_hz = float(f"{raw.info['sfreq']:.12g}")
    check_size(len(raw.ch_names), rate_hz)
    kinds = raw.get_channel_types()
    if units is None:
        in_volts = [info["unit"] == mne.io.constants.FIFF.FIFF_UNIT_V for info in raw.info["chs"]]
        units = [
            ("V" if volts and kind not in ("stim", "misc") else "", 1.0)
            for volts, kind in zip(in_volts, kinds, strict=True)
        ]
    else:
        # These formats have no types, and MNE's guess from the unit is no better than ours.
        kinds = ["eeg" if kind == "misc" else kind for kind in kinds]
    described = [
        describe_channel(name, unit, kind)
        for name, (unit, _), kind in zip(raw.ch_names, units, kinds, strict=True)
    ]
    channels, stated_units_uv = (
        [channel for channel, _ in described],
        [each for _, each in described],
    )
    scale = np.multiply(stated_units_uv, [factor for _, factor in units])[:, None]
    # MNE may take a trigger's codes for µV and convert them to volts. This restores the codes.
    scale[[c.kind == "TRIG" and u == "V" for c, (u, _) in zip(channels, units, strict=True)]] *= 1e6

    def fetch(start: int, stop: int) -> Samples:
        values = raw.get_data(start=start, stop=stop, verbose="error")
        values *= scale
        return np.asarray(values, dtype=np.float32)

    samples = int(raw.n_times)
    notes = raw.annotations
    starts = np.round((notes.onset - raw.first_time) * rate_hz).astype(int).tolist()
    lengths = np.round(np.nan_to_num(notes.duration) * rate_hz).astype(int).tolist()
    events = list(zip(map(str, notes.description), starts, lengths, strict=True))
    positions_m = {info["ch_name"]: info["loc"][:3] for info in raw.info["chs"]}
    return Recording(
        name=path.name if path else "the Raw object",
        path=path,
        format=format_name,
        signal=Signal(channels, rate_hz, origin_in(raw.info["description"] or "")),
        samples=samples,
        fetch=fetch,
        events=make_markers(events, samples),
        gaps=seams(events, samples),
        bad_channels=dict.fromkeys(raw.info["bads"], "marked bad in the file"),
        positions_mm={
            name: (1000 * float(x), 1000 * float(y), 1000 * float(z))
            for name, (x, y, z) in positions_m.items()
            if np.isfinite([x, y, z]).all() and (x or y or z)
        },
        mains_hz=raw.info["line_freq"],
        stated_units_uv=stated_units_uv,
    )
