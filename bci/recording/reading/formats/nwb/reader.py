"""NWB files: one ElectricalSeries, with its electrodes and the file's trials."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bci.arrays import Floats
from bci.errors import InputError, listing
from bci.recording.reading.formats.containers.arrays import Dataset, Tiles, Traces
from bci.recording.reading.formats.containers.clock import StampedClock
from bci.recording.reading.formats.containers.conditions import as_text
from bci.recording.reading.formats.containers.contacts import describe_contacts
from bci.recording.reading.formats.nwb.electrodes import Electrodes
from bci.recording.reading.formats.nwb.intervals import read_events
from bci.recording.reading.needs import need_libraries
from bci.recording.recording import Recording, make_markers
from bci.recording.signal import (
    NEURAL_KINDS,
    SLOWEST_BRAIN_SIGNAL_HZ,
    Signal,
    channel_kind,
    check_size,
    microvolts_per,
)


def read_nwb(path: Path, stream: str | None = None) -> Recording:
    need_libraries(path, "NWB", "pynwb", "h5py")
    with _opened(path) as nwb:
        series, notes = _choose(path, nwb, stream)
        electrodes = Electrodes(series.electrodes)
        traces = _traces(series, len(electrodes.names))
        if traces.time_axis:
            notes.append("The series is stored as channels × time, and was turned round.")
        clock = _clock(series, traces.samples)
        check_size(traces.channels, clock.rate_hz)
        events, about_events = read_events(nwb, clock.samples_at, traces.samples)
        recording = _recording(path, series, Tiles([[traces]]), electrodes, clock.rate_hz)
    markers = make_markers(events, traces.samples)
    return replace(recording, events=markers, gaps=clock.gaps).noted(*notes, *about_events)


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    import h5py

    if not h5py.is_hdf5(path):
        raise ValueError("it is not an HDF5 file, as an NWB file is")
    # pynwb's warnings are for a file's author, and may quote what the file says of the subject.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import pynwb
        from hdmf.build import ConstructError

        with h5py.File(path, "r") as file, pynwb.NWBHDF5IO(file=file, mode="r") as io:
            if (version := io.nwb_version[1]) is None or version[0] < 2:
                raise ValueError("it is an HDF5 file, but not one of NWB 2")
            try:
                nwb = io.read()
            except ConstructError as error:
                # Its message quotes the whole part, which may be the subject's.
                part = error.args[0].path.removeprefix("root")
                raise ValueError(f"pynwb finds its part {part or '/'} invalid") from None
            yield nwb


def _choose(path: Path, nwb: Any, wanted: str | None) -> tuple[Any, list[str]]:
    from pynwb.ecephys import ElectricalSeries, SpikeEventSeries

    found = {
        _address(each): each
        for each in nwb.objects.values()
        if isinstance(each, ElectricalSeries) and not isinstance(each, SpikeEventSeries)
    }
    if not found:
        raise InputError(
            f"{path.name} has no ElectricalSeries, so it holds no continuous brain signal. Give "
            f"the NWB file that has the raw signal or the LFP."
        )
    if wanted is not None:
        part = f"/{wanted.strip('/')}/".casefold()
        candidates = [name for name in found if f"/{name}/".casefold().endswith(part)]
        candidates = candidates or [name for name in found if part in f"/{name}/".casefold()]
    else:
        candidates = [name for name, each in found.items() if _may_be_brain(each)] or list(found)
    if len(candidates) != 1:
        offers = (
            f"{name} ({len(each.electrodes)} channels"
            + (f" at {each.rate:g} Hz)" if each.rate else ")")
            for name, each in sorted(found.items())
        )
        problem = "several electrical series" if candidates else f"no series '{wanted}'"
        raise InputError(
            f"{path.name} has {problem}. Give --stream one of these names, or its last part: "
            f"{listing(offers, 30)}."
        )
    others = sorted(set(found) - set(candidates))
    note = f"The signal is {candidates[0]}. With --stream, it can be {listing(others)} instead."
    return found[candidates[0]], [note] if others and wanted is None else []


def _address(series: Any) -> str:
    """Its path in the file."""
    parts = []
    while series.parent is not None:
        parts.append(series.name)
        series, child = series.parent, series
    homes = ("acquisition", "processing", "analysis", "stimulus")
    parts += [home for home in homes if getattr(series, home).get(child.name) is child]
    return "/".join(reversed(parts))


def _may_be_brain(series: Any) -> bool:
    name = series.name.replace("ElectricalSeries", "")
    return (
        series.data.size > 0
        and channel_kind(name, None) in NEURAL_KINDS
        and (series.rate or SLOWEST_BRAIN_SIGNAL_HZ) >= SLOWEST_BRAIN_SIGNAL_HZ
    )


def _on_disk(data: Any) -> Dataset:
    # A link may lead into another file.
    file = Path(data.file.filename).absolute()
    return Dataset(file, (data.name,), data.shape, data.dtype, data.chunks)


def _traces(series: Any, electrodes: int) -> Traces:
    data = _on_disk(series.data)
    if len(data.shape) <= 2:
        for time_axis in range(len(data.shape)):
            if (traces := Traces(data, time_axis)).channels == electrodes:
                return traces
    shape = " × ".join(map(str, data.shape))
    raise ValueError(f"its series is {shape}, which is not time × its {electrodes} electrodes")


class _EvenClock:
    def __init__(self, rate_hz: float, first_s: float) -> None:
        self.rate_hz, self._first_s = rate_hz, first_s
        self.gaps: list[int] = []

    def samples_at(self, times_s: Floats) -> Floats:
        return np.round((times_s - self._first_s) * self.rate_hz)


def _clock(series: Any, samples: int) -> _EvenClock | StampedClock:
    if series.timestamps is None:
        # Older files store the rate in single precision, whose further digits are noise.
        single = np.float32(rate_hz := float(series.rate or 0))
        rate_hz = float(str(single)) if float(single) == rate_hz else rate_hz
        return _EvenClock(rate_hz, float(np.nan_to_num(series.starting_time or 0)))
    stamps_s = Traces(_on_disk(series.timestamps))
    if stamps_s.samples != samples:
        raise ValueError(f"its series has {samples} samples, but {stamps_s.samples} timestamps")
    return StampedClock(stamps_s)


def _recording(
    path: Path, series: Any, tiles: Tiles, electrodes: Electrodes, rate_hz: float
) -> Recording:
    """A value in volts is stored × conversion × channel_conversion + offset."""
    count = len(electrodes.names)
    # The standard fixes the unit, so pynwb does not look; but other writers do state another.
    unit = as_text(series.data.attrs.get("unit"))
    units = [unit if microvolts_per(unit) else "V"] * count
    channels, units_uv, reasons = describe_contacts(electrodes.names, units, electrodes.types)
    each = 1.0 if series.channel_conversion is None else np.asarray(series.channel_conversion)
    if np.size(each) not in (1, count):
        raise ValueError(f"its series has {count} channels, but {np.size(each)} conversions")
    codes = np.array([channel.kind == "TRIG" for channel in channels])
    gains = np.where(codes, 1.0, units_uv * float(series.conversion) * each)
    offsets = np.where(codes, 0.0, units_uv * float(series.offset))
    if not np.isfinite([gains, offsets]).all() or not gains.any():
        raise ValueError("its series has no valid conversion to volts")
    positions_mm, about_positions = electrodes.positions()
    return Recording(
        name=path.name,
        path=path,
        format="NWB",
        signal=Signal(channels, rate_hz),
        samples=tiles.samples,
        fetch=partial(tiles.scaled, gains, offsets),
        fetch_stored=tiles.stored,
        stated_units_uv=units_uv.tolist(),
        bad_channels=electrodes.bad(),
        positions_mm=positions_mm,
        set_aside=reasons,
        notes=[electrodes.about_names, *about_positions],
    )
