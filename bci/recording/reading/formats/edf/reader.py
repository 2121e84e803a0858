"""EDF, EDF+ and BDF files.

MNE is not used: it resamples every channel to the highest rate, separately for each read, which
distorts the signal.
"""

import warnings
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import msgspec
import numpy as np
from numpy.typing import NDArray

from bci.arrays import Samples
from bci.errors import DataWarning, listing
from bci.recording.origin import origin_in
from bci.recording.reading.formats.edf.annotations import read_annotations
from bci.recording.reading.formats.edf.header import Header, Track, read_header
from bci.recording.reading.formats.seams import seams
from bci.recording.recording import Recording, empty_recording, make_markers, warn_cut_short
from bci.recording.signal import (
    SLOWEST_BRAIN_SIGNAL_HZ,
    Channel,
    Signal,
    check_size,
    describe_channel,
)


def read_edf(path: Path) -> Recording:
    header = read_header(path)
    format_name = "BDF" if header.sample_bytes == 3 else "EDF"
    if path.suffix[1:].upper() != format_name:
        raise ValueError(
            f"its header is that of {format_name}; rename it to end in .{format_name.lower()}"
        )
    described = [describe_channel(track.label, track.unit) for track in header.signals]
    channels, units_uv = [each for each, _ in described], [each for _, each in described]
    per_record = _brain_samples_per_record(header, channels)
    rate_hz = float(f"{per_record / header.record_s:.12g}")
    check_size(len(channels), rate_hz)
    channels = _set_other_rates_aside(path, header, channels, per_record)
    signal = Signal(channels, rate_hz, origin_in(header.text))
    records, spare = divmod(path.stat().st_size - header.length, header.record_bytes)
    if spare or records < header.claimed_records:
        warn_cut_short(path)
    if not records:
        return empty_recording(path, format_name, signal)

    def fetch(start: int, stop: int) -> Samples:
        first, last = start // per_record, (stop - 1) // per_record
        stored = _Records(path, header, range(first, last + 1), per_record)
        wanted = np.arange(start, stop) - first * per_record
        places = {n: stored.places(wanted, n) for n in {track.count for track in header.signals}}
        values = np.empty((len(channels), stop - start), dtype=np.float32)
        for row, track in enumerate(header.signals):
            if channels[row].kind == "TRIG" and track.count > per_record:
                digital = stored.pulses(track, wanted)
            else:
                digital = stored.digital(track, places[track.count])
            values[row] = (digital * track.gain + track.offset) * units_uv[row]
        return values

    samples = records * per_record
    events, pauses = read_annotations(path, header, records, per_record)
    return Recording(
        name=path.name,
        path=path,
        format=format_name,
        signal=signal,
        samples=samples,
        fetch=fetch,
        events=make_markers(events, samples),
        gaps=sorted({*pauses, *seams(events, samples)}),
        stated_units_uv=units_uv,
    )


class _Records:
    """A range of the file's records. They are memory-mapped, since one can be very long."""

    def __init__(self, path: Path, header: Header, records: range, per_record: int) -> None:
        self._header, self._per_record = header, per_record
        # A 24-bit sample is read as 32 bits with the byte before it, which a shift then removes.
        self._extra_bytes = header.sample_bytes - 2
        offset = header.length + records.start * header.record_bytes - self._extra_bytes
        size = len(records) * header.record_bytes + self._extra_bytes
        self._values: NDArray[np.int32] = np.ndarray(
            len(records) * header.record_samples,
            "<i4" if self._extra_bytes else "<i2",
            np.memmap(path, np.uint8, "r", offset, size),
            strides=(header.sample_bytes,),
        )

    def places(self, samples: NDArray[np.int64], count: int) -> NDArray[np.int64]:
        """For a track with `count` samples per record, the index of its latest value at each of
        `samples`."""
        record, within = np.divmod(samples, self._per_record)
        return np.asarray(record * self._header.record_samples + within * count // self._per_record)

    def digital(self, track: Track, places: NDArray[np.int64]) -> NDArray[np.int32]:
        return self._values[track.first :][places] >> 8 * self._extra_bytes

    def pulses(self, track: Track, samples: NDArray[np.int64]) -> NDArray[np.int32]:
        """Downsample a faster trigger track, keeping the pulses that fall between two samples."""
        record, within = np.divmod(samples, self._per_record)
        starts = np.arange(record[-1] + 1) * self._header.record_samples
        whole = self.digital(track, starts[:, None] + np.arange(track.count))
        edges = np.arange(self._per_record) * track.count // self._per_record
        high, low = (each.reduceat(whole, edges, axis=1) for each in (np.maximum, np.minimum))
        idle = np.median(whole, axis=1, keepdims=True)
        return np.asarray(np.where(high - idle >= idle - low, high, low)[record, within])


def _brain_samples_per_record(header: Header, channels: Sequence[Channel]) -> int:
    """The samples per record that most brain channels have; in a tie, the larger number."""
    counts = [track.count for track in header.signals]
    neural = [count for count, channel in zip(counts, channels, strict=True) if channel.neural]
    votes = Counter(n for n in neural if n >= SLOWEST_BRAIN_SIGNAL_HZ * header.record_s)
    return max(neural or counts, key=lambda count: (votes[count], count))


def _set_other_rates_aside(
    path: Path, header: Header, channels: Sequence[Channel], per_record: int
) -> list[Channel]:
    """Warn of channels at another rate than the brain signal's, and mark neural ones as MISC."""
    pairs = list(zip(channels, (t.count != per_record for t in header.signals), strict=True))
    if others := [channel.name for channel, differs in pairs if differs]:
        message = (
            f"In {path.name}, {listing(others, 4)} had another rate than the brain signal's "
            f"{per_record / header.record_s:g} Hz, and will be resampled and not decoded."
        )
        warnings.warn(message, DataWarning, stacklevel=1)
    return [
        msgspec.structs.replace(channel, kind="MISC") if channel.neural and differs else channel
        for channel, differs in pairs
    ]
