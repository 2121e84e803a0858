"""Recordings by way of MNE: a `Raw` object, and the FIF files that it opens."""

from pathlib import Path
from typing import Any

import mne
import numpy as np

from bci.arrays import Samples
from bci.recording.origin import origin_in
from bci.recording.recording import Recording, make_markers
from bci.recording.signal import MICROVOLTS, NO_UNIT, Channel, Signal, channel_kind, check_size

_SKIP = "BAD_ACQ_SKIP"
_GAP_LABELS = (_SKIP, "EDGE boundary", "BAD boundary", "New Segment/")


def read_fif(path: Path) -> Recording:
    return from_raw(mne.io.read_raw_fif(path, verbose="error"), "FIF", path)


def from_raw(raw: Any, format_name: str = "MNE", path: Path | None = None) -> Recording:
    # Some formats store the sampling interval, whose inverse is a rounding error off.
    rate_hz = float(f"{raw.info['sfreq']:.12g}")
    check_size(len(raw.ch_names), rate_hz)
    channels = []
    for info, mne_kind in zip(raw.info["chs"], raw.get_channel_types(), strict=True):
        in_volts = info["unit"] == mne.io.constants.FIFF.FIFF_UNIT_V and mne_kind not in (
            "stim",
            "misc",
        )
        kind = channel_kind(info["ch_name"], mne_kind)
        channels.append(Channel(info["ch_name"], kind, MICROVOLTS if in_volts else NO_UNIT))
    scale = np.array([[1e6 if channel.unit == MICROVOLTS else 1.0] for channel in channels])

    def fetch(start: int, stop: int) -> Samples:
        values = raw.get_data(start=start, stop=stop, verbose="error")
        values *= scale
        return np.asarray(values, dtype=np.float32)

    samples = int(raw.n_times)
    notes = raw.annotations
    starts = np.round((notes.onset - raw.first_time) * rate_hz).astype(int).tolist()
    lengths = np.round(np.nan_to_num(notes.duration) * rate_hz).astype(int).tolist()
    events = list(zip(map(str, notes.description), starts, lengths, strict=True))
    gaps = {start for label, start, _ in events if label in _GAP_LABELS}
    gaps |= {start + length for label, start, length in events if label == _SKIP}
    positions_m = {info["ch_name"]: info["loc"][:3] for info in raw.info["chs"]}
    return Recording(
        name=path.name if path else "the Raw object",
        path=path,
        format=format_name,
        signal=Signal(channels, rate_hz, origin_in(raw.info["description"] or "")),
        samples=samples,
        fetch=fetch,
        events=make_markers(events, samples),
        gaps=sorted(gap for gap in gaps if 0 < gap < samples),
        bad_channels=dict.fromkeys(raw.info["bads"], "marked bad in the file"),
        positions_mm={
            name: (1000 * float(x), 1000 * float(y), 1000 * float(z))
            for name, (x, y, z) in positions_m.items()
            if np.isfinite([x, y, z]).all() and (x or y or z)
        },
        mains_hz=raw.info["line_freq"],
    )
