"""BrainVision files, our own runs among them."""

import re
from dataclasses import replace
from pathlib import Path

import mne
import msgspec

from bci.recording.brainvision_writer import CUE_TYPE
from bci.recording.files import read_text
from bci.recording.origin import origin_in
from bci.recording.readers.mne_raw import from_raw
from bci.recording.recording import Recording, empty_recording, warn_cut_short
from bci.recording.signal import MICROVOLTS, Signal, check_size, describe_channel

_SAMPLE_BYTES = {"INT_16": 2, "UINT_16": 2, "INT_32": 4, "IEEE_FLOAT_32": 4}


def read_brainvision(path: Path) -> Recording:
    text = read_text(path, expect_legacy=True)
    settings: dict[str, str] = {}
    for key, value in re.findall(
        r"^(\w+) *= *(.*?) *$", text.partition("[Comment]")[0], re.MULTILINE
    ):
        # The section of coordinates uses the channels' keys again.
        settings.setdefault(key.lower(), value)
    try:
        count, rate_hz = (
            int(settings["numberofchannels"]),
            1e6 / float(settings["samplinginterval"]),
        )
        check_size(count, rate_hz)
        # Name, reference, resolution and unit. The format says that no unit means µV.
        cells = [[*settings[f"ch{n}"].split(","), "", "", ""] for n in range(1, count + 1)]
        data = path.parent / settings["datafile"]
    except (KeyError, ZeroDivisionError) as error:
        raise ValueError(f"its BrainVision header lacks a valid {error.args[0]}") from None
    units = [each[3].strip() or MICROVOLTS for each in cells]
    origin = origin_in(text)

    if not _has_samples(path, data, settings, count):
        channels = [
            describe_channel(each[0].replace(r"\1", ","), unit)[0]
            for each, unit in zip(cells, units, strict=True)
        ]
        return empty_recording(
            path, "BrainVision", Signal(channels, float(f"{rate_hz:.12g}"), origin)
        )
    raw = mne.io.read_raw_brainvision(path, verbose="error")
    # MNE keeps the factor that it applied for the unit in "range".
    factors = [1 / float(info["range"]) for info in raw.info["chs"]]
    recording = from_raw(raw, "BrainVision", path, list(zip(units, factors, strict=True)))
    return replace(
        recording,
        signal=msgspec.structs.replace(recording.signal, origin=origin),
        events=[e._replace(label=e.label.removeprefix(f"{CUE_TYPE}/")) for e in recording.events],
    )


def _has_samples(header: Path, data: Path, settings: dict[str, str], channels: int) -> bool:
    size = data.stat().st_size
    if (sample_bytes := _SAMPLE_BYTES.get(settings.get("binaryformat", ""))) is None:
        return size > 0
    samples, spare = divmod(size, sample_bytes * channels)
    stated = settings.get("datapoints", "")
    if spare or (stated.isdecimal() and samples < int(stated)):
        if settings.get("dataorientation") == "VECTORIZED":
            raise ValueError(
                "it stores one channel after another, and was cut short in the last ones"
            )
        warn_cut_short(header)
    return samples > 0
