"""The header of an EDF or BDF file. Faults raise `ValueError`, with the cause."""

import math
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

from bci.recording.reading.formats.lettering import decode_header
from bci.recording.signal import check_size

LONGEST_RECORD_BYTES = 2**28


@dataclass(frozen=True)
class Track:
    """One channel's part of every record. Its value in `unit` is digital × `gain` + `offset`."""

    label: str
    unit: str
    first: int
    count: int
    gain: float = 1.0
    offset: float = 0.0
    digital_high: float = 0.0


@dataclass(frozen=True)
class Header:
    text: str
    length: int
    signals: list[Track]
    notes: list[Track]
    record_samples: int
    record_s: float
    claimed_records: int

    @property
    def sample_bytes(self) -> int:
        return 3 if self.text[1:8] == "BIOSEMI" else 2

    @property
    def record_bytes(self) -> int:
        return self.record_samples * self.sample_bytes

    @property
    def discontinuous(self) -> bool:
        return self.text[195:197] == "+D"


def read_header(path: Path) -> Header:
    with path.open("rb") as file:
        text = file.read(256).decode("latin-1").replace("\0", " ")
        try:
            records, record_s, count = int(text[236:244]), float(text[244:252]), int(text[252:256])
        except ValueError:
            raise ValueError("it does not begin with a whole EDF or BDF header") from None
        check_size(count, 1.0)
        fields = file.read(256 * count).replace(b"\0", b" ")
    if len(fields) < 256 * count:
        raise ValueError(f"it ends inside its header, which describes {count} channels")

    in_utf8 = not fields.decode("utf-8", "ignore").isascii()

    def column(start: int, width: int) -> list[str]:
        places = range(start * count, (start + width) * count, width)
        return [_field(fields[at : at + width], in_utf8) for at in places]

    if not all(cell.isdecimal() for cell in column(216, 8)):
        raise ValueError("its header does not say how many samples each record holds")
    counts = list(map(int, column(216, 8)))
    firsts = [0, *accumulate(counts)]
    ranges = zip(*(column(start, 8) for start in (104, 112, 120, 128)), strict=True)
    signals, notes = [], []
    for label, unit, first, samples, limits in zip(
        column(0, 16), column(96, 8), firsts, counts, ranges, strict=False
    ):
        if not samples:
            continue
        if label.endswith("DF Annotations"):
            notes.append(Track(label, unit, first, samples))
        else:
            signals.append(Track(label, unit, first, samples, *_calibration(label, limits)))
    if not signals or not record_s > 0:
        raise ValueError("it holds annotations, but no signal")
    header = Header(text, 256 * (count + 1), signals, notes, firsts[-1], record_s, records)
    if header.record_bytes > LONGEST_RECORD_BYTES:
        raise ValueError(f"it claims records of {header.record_bytes} bytes; the limit is 256 MB")
    return header


def _field(data: bytes, in_utf8: bool) -> str:
    """A field that is full may end in half a letter. So may seem Latin-1's é, but hardly its Ã."""
    cut = in_utf8 or data.endswith((b"\xc2", b"\xc3"))
    return decode_header(data, may_be_cut=cut).strip()


def _calibration(label: str, limits: tuple[str, ...]) -> tuple[float, float, float]:
    """The gain, the offset and the highest stored number."""
    try:
        low, high, digital_low, digital_high = (float(each.replace(",", ".")) for each in limits)
    except ValueError:
        raise ValueError(f"the range of its channel {label} is not given in numbers") from None
    # Unused channels often have an empty range, which should not make the file unreadable.
    gain = (high - low) / (digital_high - digital_low) if digital_high != digital_low else 0.0
    if not gain or not math.isfinite(gain):
        return 1.0, 0.0, digital_high
    return gain, low - digital_low * gain, digital_high
