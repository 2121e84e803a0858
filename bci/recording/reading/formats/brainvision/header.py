"""The header of a BrainVision recording. Faults raise `ValueError`, with the cause."""

import math
import re
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from bci.recording.reading.formats.lettering import decode_header
from bci.recording.recording import Position
from bci.recording.signal import MICROVOLTS, check_size
from bci.recording.text.files import decode_text, read_text

_HEAD_RADIUS_MM = 95.0


@dataclass(frozen=True)
class Header:
    path: Path
    text: str
    settings: dict[str, str]
    """By lower-case key."""
    rate_hz: float
    names: list[str]
    resolutions: list[float]
    units: list[str]
    positions_mm: dict[str, Position]

    def says(self, key: str, value: str) -> bool:
        return self.settings.get(key.lower(), "").upper() == value

    def count(self, key: str) -> int:
        """The whole number that `key` gives; 0 if the header does not state it."""
        stated = self.settings.get(key.lower()) or "0"
        if not stated.isdecimal():
            raise ValueError(f"its BrainVision header lacks a valid {key}")
        return int(stated)

    def companion(self, key: str) -> Path | None:
        """The file that `key` names, which may be missing; None if it names none."""
        if not (stated := self.settings.get(key.lower(), "").replace("$b", self.path.stem)):
            return None
        if (named := self.path.parent / stated).is_file():
            return named
        # People rename the three files without editing the header.
        name = PureWindowsPath(stated)
        renamed = self.path.with_name(self.path.stem + name.suffix)
        return in_any_case(self.path.parent / name.name) or in_any_case(renamed) or named


def in_any_case(path: Path) -> Path | None:
    """Find the file whatever the letter case of its name, as Windows would."""
    if path.is_file():
        return path
    alike = (
        each for each in sorted(path.parent.glob("*")) if each.name.lower() == path.name.lower()
    )
    return next((each for each in alike if each.is_file()), None)


def split_cells(entry: str) -> list[str]:
    return [cell.replace(r"\1", ",") for cell in entry.split(",")]


def read_lines(path: Path) -> str:
    """The text of a header or a marker file.

    Each line is UTF-8 or Windows-1252 by itself: one letter typed into a comment, or a file cut in
    the middle of a letter, must not garble the other lines.
    """
    text = read_text(path, expect_legacy=True)
    if text.isascii() or b"\0" in (data := path.read_bytes()):
        return text
    *whole, last = data.split(b"\n")
    lines = [decode_text(line.removesuffix(b"\r")) for line in whole]
    return "\n".join([*lines, decode_text(decode_header(last, may_be_cut=True).encode())])


def read_header(path: Path) -> Header:
    text = read_lines(path)
    settings: dict[str, str] = {}
    # The [Coordinates] section reuses the keys Ch1, Ch2 and so on, so it is kept apart.
    coordinates: dict[str, str] = {}
    section = ""
    for line in map(str.strip, text.split("\n")):
        if line.startswith("["):
            if (section := line.lower()) == "[comment]":
                break
        elif entry := re.fullmatch(r"(\w+) *= *(.*)", line):
            entries = coordinates if section == "[coordinates]" else settings
            entries.setdefault(entry[1].lower(), entry[2])

    def number(stated: str | None, what: str) -> float:
        try:
            value = float(stated or "")
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise ValueError(f"its BrainVision header lacks a valid {what}")
        return value

    count = int(number(settings.get("numberofchannels"), "NumberOfChannels"))
    interval_us = number(settings.get("samplinginterval"), "SamplingInterval")
    # Round the rate, because inverting the interval leaves a rounding error.
    rate_hz = float(f"{1e6 / interval_us:.12g}") if interval_us else math.inf
    check_size(count, rate_hz)
    if not settings.get("datatype", "TIMEDOMAIN").upper().endswith("TIMEDOMAIN"):
        raise ValueError(f"it holds {settings['datatype']} data, not a signal over time")
    names, resolutions, units, positions_mm = [], [], [], {}
    for key in (f"Ch{n}" for n in range(1, count + 1)):
        if key.lower() not in settings:
            raise ValueError(f"its BrainVision header lacks a valid {key}")
        name, _, resolution, unit, *_ = [*split_cells(settings[key.lower()]), "", "", ""]
        names.append(name)
        resolutions.append(number(resolution.strip() or "1", f"resolution for {key}"))
        # The format says that no unit means µV.
        units.append(unit.strip() or MICROVOLTS)
        if position := _position_mm(coordinates.get(key.lower(), "")):
            positions_mm[name] = position
    return Header(path, text, settings, rate_hz, names, resolutions, units, positions_mm)


def _position_mm(entry: str) -> Position | None:
    """Parse a radius and two angles in degrees. Radius 1 means an ideal head, and 0 unknown."""
    try:
        radius, theta, phi = map(float, entry.split(","))
    except ValueError:
        return None
    if not radius or not math.isfinite(radius + theta + phi):
        return None
    radius_mm = _HEAD_RADIUS_MM if radius == 1 else radius
    theta, phi = math.radians(theta), math.radians(phi)
    across_mm = radius_mm * math.sin(theta)
    return across_mm * math.cos(phi), across_mm * math.sin(phi), radius_mm * math.cos(theta)
