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

from bci.arrays import Samples
from bci.errors import DataWarning, listing
from bci.recording.origin import origin_in
from bci.recording.reading.formats.edf.annotations import read_annotations
from bci.recording.reading.formats.edf.header import Header, read_header
from bci.recording.reading.formats.edf.records import Numbers, Records
from bci.recording.reading.formats.seams import seams
from bci.recording.recording import Recording, empty_recording, make_markers, warn_cut_short
from bci.recording.signal import (
    SLOWEST_BRAIN_SIGNAL_HZ,
    Channel,
    Signal,
    check_size,
    describe_channel,
    set_inputs_aside,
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
    at_any_rate = set_inputs_aside(channels)
    channels = _set_other_rates_aside(path, header, at_any_rate, per_record)
    other_rates = [c.name for c, was in zip(channels, at_any_rate, strict=True) if c != was]
    signal = Signal(channels, rate_hz, origin_in(header.text))
    records, spare = divmod(path.stat().st_size - header.length, header.record_bytes)
    if spare or records < header.claimed_records:
        warn_cut_short(path)
    if not records:
        return empty_recording(path, format_name, signal)

    stored = Records(path, header, per_record)
    triggers = [channel.kind == "TRIG" for channel in channels]

    def unwrapped(row: int, numbers: Numbers) -> Numbers:
        # The format has only signed numbers, but some writers give codes the range 0 to 65535.
        span = 256**header.sample_bytes
        if triggers[row] and header.signals[row].digital_high == span - 1:
            return np.asarray(numbers.astype(np.int32) % span)
        return numbers

    def fetch(start: int, stop: int) -> Samples:
        values = np.empty((len(channels), stop - start), dtype=np.float32)
        for row, numbers in enumerate(stored.of_all(start, stop, triggers)):
            track = header.signals[row]
            values[row] = (unwrapped(row, numbers) * track.gain + track.offset) * units_uv[row]
        return values

    def fetch_stored(rows: Sequence[int], start: int, stop: int) -> Numbers:
        numbers = stored.of_some([header.signals[row] for row in rows], start, stop)
        return np.array(list(map(unwrapped, rows, numbers)))

    samples = records * per_record
    events, pauses = read_annotations(path, header, records, per_record)
    return Recording(
        name=path.name,
        path=path,
        format=format_name,
        signal=signal,
        samples=samples,
        fetch=fetch,
        fetch_stored=fetch_stored,
        events=make_markers(events, samples),
        gaps=sorted({*pauses, *seams(events, samples)}),
        stated_units_uv=units_uv,
        set_aside=dict.fromkeys(other_rates, "it has another rate than the brain signal"),
    )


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
