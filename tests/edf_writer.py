"""EDF and BDF files with every stored byte under the test's control."""

from typing import NamedTuple

import numpy as np


class Track(NamedTuple):
    label: str | bytes
    stored: object
    physical: tuple | None = None
    """By default, a tenth of the stored numbers."""
    digital: tuple | None = None
    unit: str | bytes = "uV"


def edf_of(path, seconds, *tracks, rate_hz=256, records=None):
    """G1 and G2 hold noise. `records` maps a record to its annotations, and makes it EDF+D."""
    width = 3 if path.suffix == ".bdf" else 2
    full = (-(256**width) // 2, 256**width // 2 - 1)
    noise = np.random.default_rng(0).normal(0, 200, (2, seconds * rate_hz))
    tracks = [Track("G1", noise[0]), Track("G2", noise[1]), *tracks]
    parts = [
        np.round(t.stored).astype("<i4").view("u1").reshape(-1, 4)[:, :width].reshape(seconds, -1)
        for t in tracks
    ]
    if records is not None:
        tracks.append(Track("EDF Annotations", None))
        texts = [records.get(n, b"+%d\x14\x14" % n).ljust(120, b"\0") for n in range(seconds)]
        parts.append(np.frombuffer(b"".join(texts), "u1").reshape(seconds, -1))

    def cells(size, values):
        texts = (each if isinstance(each, bytes) else str(each).encode() for each in values)
        return b"".join(text[:size].ljust(size) for text in texts)

    tenth = (full[0] / 10, full[1] / 10) if width == 2 else (-838860, 838860)
    header = b"".join(
        [
            cells(184, [b"\xffBIOSEMI" if width == 3 else "0"]),
            cells(8, [256 * (len(tracks) + 1)]),
            cells(44, ["" if records is None else "EDF+D"]),
            cells(8, [seconds, 1]),
            cells(4, [len(tracks)]),
            cells(16, [t.label for t in tracks]),
            cells(80, [""] * len(tracks)),
            cells(8, [t.unit for t in tracks]),
            *(cells(8, [(t.physical or tenth)[end] for t in tracks]) for end in (0, 1)),
            *(cells(8, [(t.digital or full)[end] for t in tracks]) for end in (0, 1)),
            cells(80, [""] * len(tracks)),
            cells(8, [part.shape[1] // width for part in parts]),
            cells(32, [""] * len(tracks)),
        ]
    )
    path.write_bytes(header + np.hstack(parts).tobytes())
    return path


def cue_line(codes, rate_hz=256, length_s=2.0):
    """Each code in turn, from 2 s on and 4 s apart. It lasts 2 s + 4 s for each code."""
    line = np.zeros((2 + 4 * len(codes)) * rate_hz)
    for number, code in enumerate(codes):
        start = (2 + 4 * number) * rate_hz + 7
        line[start : start + max(round(length_s * rate_hz), 1)] = code
    return line
