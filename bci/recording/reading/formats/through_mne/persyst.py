"""Persyst: a layout in `.lay`, and samples in `.dat`.

MNE refuses most spellings of a date, and a layout that lacks any of the patient's fields. It is
shown a layout with nothing but the signal's description.
"""

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from itertools import pairwise
from math import remainder
from pathlib import Path, PureWindowsPath

from bci.errors import InputError
from bci.recording.reading.formats.brainvision.header import in_any_case
from bci.recording.reading.formats.mne_raw import Event, from_raw
from bci.recording.reading.formats.shared.companions import companion
from bci.recording.reading.formats.shared.frames import Frames
from bci.recording.reading.formats.through_mne.opening import open_set
from bci.recording.reading.timestamps import JITTER_S
from bci.recording.recording import Recording
from bci.recording.signal import check_size
from bci.recording.text.files import read_text

_NUMBER_TYPES = {"0": "<i2", "7": "<i4"}
_SIGNAL_KEYS = ("samplingrate", "calibration", "waveformcount", "datatype")
_DATE_FORMS = ("%Y.%m.%d", "%m/%d/%Y", "%m/%d/%y", "%d-%m-%Y", "%Y-%m-%d", "%Y/%m/%d")
_DAY_S = 86_400


def read_persyst(path: Path) -> Recording:
    sections = _read_sections(path)
    info = _entries(sections["fileinfo"])
    _check(info)
    rate_hz, count = float(info["samplingrate"]), int(info["waveformcount"])
    check_size(count, rate_hz)
    frames = Frames(_data_file(path, info), _NUMBER_TYPES[info["datatype"]], count)
    layout = [
        *("[FileInfo]", "File=a.dat", *(f"{key}={info[key]}" for key in _SIGNAL_KEYS)),
        *("[Patient]", "Sex=", "Hand=", "BirthDate=1/1/70", "TestDate=1/1/1970", "TestTime=0:0:0"),
        *("[ChannelMap]", *(f"{number}={number}" for number in range(1, count + 1))),
    ]
    raw = open_set("read_raw_persyst", {"a.lay": "\n".join(layout), "a.dat": frames.path})
    recording = from_raw(
        raw,
        "Persyst",
        path,
        names=_names(sections["channelmap"], count),
        events=[_event(line, rate_hz) for line in sections["comments"] if line.count(",") >= 4],
        cut_short=bool(frames.present()[1]),
    )
    return replace(
        recording,
        gaps=[gap for gap in _gaps(sections["sampletimes"], rate_hz) if gap < recording.samples],
        fetch_stored=frames.stored,
        began=_began(_entries(sections["patient"])),
    )


def _read_sections(path: Path) -> dict[str, list[str]]:
    sections: dict[str, list[str]] = defaultdict(list)
    name = ""
    for line in filter(None, map(str.strip, read_text(path, expect_legacy=True).splitlines())):
        if line.startswith("[") and line.endswith("]"):
            name = line[1:-1].lower()
        else:
            sections[name].append(line)
    return sections


def _entries(lines: list[str]) -> dict[str, str]:
    pairs = (line.partition("=") for line in lines)
    return {key.strip().lower(): value.strip() for key, _, value in pairs}


def _check(info: dict[str, str]) -> None:
    kind = info.get("filetype", "Interleaved")
    if kind.lower() != "interleaved":
        raise ValueError(f"it is only the layout for a file of the type {kind}; open that file")
    if missing := [key for key in _SIGNAL_KEYS if key not in info]:
        raise ValueError(f"its [FileInfo] lacks {missing[0]}")
    if info["datatype"] not in _NUMBER_TYPES or int(info.get("headerlength") or 0):
        raise ValueError("MNE reads only the DataType 0 or 7, with a HeaderLength of 0")


def _data_file(path: Path, info: dict[str, str]) -> Path:
    """The file that the layout names, or else the one that was renamed along with it."""
    named = path.with_name(PureWindowsPath(info.get("file", "")).name or f"{path.stem}.dat")
    if found := in_any_case(named) or companion(path, ".dat"):
        return found
    raise InputError(
        f"{path} cannot be read without {named.name}, which holds the samples. Copy it into the "
        f"same folder."
    )


def _names(lines: list[str], count: int) -> list[str]:
    """Each line gives a name its channel's number. They are spelt as MNE spells them."""
    named = {number.strip(): name for name, _, number in (line.rpartition("=") for line in lines)}
    return [named.get(str(n), "").strip().upper().removesuffix("-REF") for n in range(1, count + 1)]


def _event(line: str, rate_hz: float) -> Event:
    onset_s, duration_s, _, _, label = line.split(",", 4)
    return label, round(float(onset_s) * rate_hz), round(float(duration_s) * rate_hz)


def _gaps(lines: list[str], rate_hz: float) -> list[int]:
    """Each line gives a sample its time of day in seconds. MNE does not read them."""
    times = sorted((int(sample), float(time_s)) for sample, time_s in _entries(lines).items())
    return [
        sample
        for (before, before_s), (sample, time_s) in pairwise(times)
        if abs(remainder(time_s - before_s - (sample - before) / rate_hz, _DAY_S)) > JITTER_S
    ]


def _began(patient: dict[str, str]) -> datetime | None:
    text = f"{patient.get('testdate')} {patient.get('testtime', '')[:8]}"
    for form in _DATE_FORMS:
        with suppress(ValueError):
            return datetime.strptime(text, f"{form} %H:%M:%S")
    return None
