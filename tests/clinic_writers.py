"""Small files in the formats of clinical systems. `numbers` is always (channels, samples)."""

import struct

import numpy as np
import scipy.io

PATIENT = "Zoë Secretname"


def _place(size, fields):
    data = bytearray(size)
    for offset, field in fields.items():
        data[offset : offset + len(field)] = field
    return bytes(data)


def nihon_kohden(path, blocks, inputs, log=(), rate_hz=200, version=b"EEG-1100C V01.00"):
    """`inputs` has each input's number and name, and `log` whole seconds with their texts."""
    fields = {0: version, 0x81: version, 0x91: b"\1", 0x92: struct.pack("<I", 0x400)}
    fields[0x411], body = bytes([len(blocks)]), b""
    for n, numbers in enumerate(blocks):
        fields[0x412 + 20 * n] = struct.pack("<I", 0x17FE + len(body))
        sizes = struct.pack("<HI", rate_hz, numbers.shape[1] * 10 // rate_hz)
        start = {0: b"\1", 0x14: bytes.fromhex("240305101500"), 0x1A: sizes}
        body += _place(0x27, start | {0x26: bytes([len(inputs)])})
        body += b"".join(bytes([code]).ljust(10, b"\0") for code in inputs)
        body += (np.vstack([numbers, 0 * numbers[:1]]).T + 0x8000).astype("<u2").tobytes()
    path.write_bytes(_place(0x17FE, fields) + body)
    names = "".join(f"{code:04}={name}\r\n" for code, name in inputs.items())
    path.with_suffix(".21e").write_bytes(f"[ELECTRODE]\r\n{names}\r\n".encode("cp932"))
    entries = b"".join(
        (text.ljust(20, b"\0") + b"%02d%02d%02d" % (s // 3600, s // 60 % 60, s % 60)).ljust(45)
        for s, text in log
    )
    fields = {0: version, 0x91: b"\1", 0x92: struct.pack("<I", 0x400), 0x401: version}
    path.with_suffix(".Log").write_bytes(
        _place(0x414, fields | {0x412: bytes([len(log)])}) + entries
    )
    path.with_suffix(".PNT").write_bytes(PATIENT.encode())
    return path


def persyst(path, numbers, names, more="", birth="31/31/51"):
    channel_map = "".join(reversed([f"{name}={n}\n" for n, name in enumerate(names, start=1)]))
    path.write_text(
        f"[FileInfo]\nFile=D:\\Export\\{path.stem}.dat\nFileType=Interleaved\nSamplingRate=250\n"
        f"HeaderLength=0\nCalibration=0.5\nWaveformCount={len(names)}\nDataType=0\n"
        f"[Patient]\nLast={PATIENT}\nand a second line\nBirthDate={birth}\nTestDate=03/05/24\n"
        f"TestTime=10:15:00\n[ChannelMap]\n{channel_map}{more}",
        encoding="cp1252",
    )
    numbers.T.astype("<i2").tofile(path.with_suffix(".DAT"))
    return path


def nicolet(path, numbers, names):
    path.with_suffix(".head").write_text(
        f"start_ts=2024-03-05 10:15:00.000\nnum_samples={numbers.shape[1]}\nsample_freq=256\n"
        f"conversion_factor=0.5\nnum_channels={len(names)}\npat_id={PATIENT}\n\nsample_bytes=2\n"
        f"elec_names=[{','.join(names)}]",
        encoding="utf-8",
    )
    numbers.T.astype("<i2").tofile(path)
    return path


def _curry_list(name, rows):
    return (
        f"\n{name} START\n{name} END\n{name} START_LIST\n"
        + "".join(f"{row}\n" for row in rows)
        + f"{name} END_LIST\n"
    )


def curry(path, numbers, names, events=(), unit="uV", as_text=False, header_ending=".dpo"):
    """The last channel is one of the "others". `events` are samples and codes."""
    entries = {"FileVersion": 900, "DataByteOrder": "ASCII" if as_text else "INTEL"}
    entries |= {"DataSampOrder": "SAMP", "AmplifierInfo": "", "Comments": PATIENT}
    entries |= {"DataFormat": 1 if as_text else 6, "NumSamples": numbers.shape[1], "NumTrials": 1}
    entries |= {"NumChannels": len(names), "SampleTimeUsec": 2000, "SampleFreqHz": 500}
    parts = ("Year", "Month", "Day", "Hour", "Min", "Sec", "Millisec")
    entries |= {f"Start{p}": n for p, n in zip(parts, (2024, 3, 5, 10, 15, 0, 0), strict=True)}
    header = "".join(f"{key} = {value}\n" for key, value in entries.items())
    for group, count, stated in (("", len(names) - 1, unit), ("_OTHERS", 1, "uV")):
        name = f"DEVICE_PARAMETERS{group}"
        header += f"{name} START\nDataUnit = {stated}\nNumChanThisGroup = {count}\n{name} END\n"
    labels = _curry_list("LABELS", names[:-1]) + _curry_list("LABELS_OTHERS", names[-1:])
    labels += _curry_list("SENSORS", [f"{10 * n}\t20\t90" for n in range(len(names) - 1)])
    marks = _curry_list(
        "NUMBER_LIST", [f"{at} 0 {code} 0 {at} {at} 0 0 0 0 0" for at, code in events]
    )
    marks += _curry_list("REMARK_LIST", [""] * len(events))
    if path.suffix.lower() == ".dat":
        texts = {".DAP": header, ".RS3": labels, ".CEO": marks}
    else:
        texts = {f".cdt{header_ending}": header + labels, ".cdt.ceo": marks}
    for ending, text in texts.items():
        path.with_suffix(ending).write_text(text, encoding="cp1252")
    if as_text:
        np.savetxt(path, numbers.T)
    else:
        numbers.T.astype("<f4").tofile(path)
    return path


def eeglab(path, numbers, channels, events=(), fdt=None, trials=1):
    """`channels` has names and types; `events` types, latencies from 1, and durations."""
    if fdt:
        numbers.T.astype("<f4").tofile(fdt)
    fields = {"nbchan": len(numbers), "pnts": numbers.shape[1], "trials": trials, "srate": 250.0}
    fields["data"] = f"{path.stem}.fdt" if fdt else numbers.astype("f4")
    fields["chanlocs"] = np.array(list(channels.items()), [("labels", "O"), ("type", "O")])
    fields["event"] = np.array(list(events), [("type", "O"), ("latency", "O"), ("duration", "O")])
    scipy.io.savemat(str(path), fields | {"subject": PATIENT}, appendmat=False)
    return path


def gdf(path, numbers, units, events=()):
    """Version 2 at 100 Hz, with 0.5 of a unit to a step. `units` has names and unit codes."""
    n, records = len(numbers), numbers.shape[1] // 100
    fields = {0: b"GDF 2.20", 8: f"X {PATIENT}".encode("latin-1"), 176: b"\xff" * 8}
    fields |= {184: struct.pack("<H", n + 1), 236: struct.pack("<qIIH", records, 1, 1, n)}
    columns = {0: np.array(list(units), "S16"), 102: np.array(list(units.values()), "<u2")}
    for offset, limit in zip((104, 112, 120, 128), (-500, 500, -1000, 1000), strict=True):
        columns[offset] = np.full(n, limit, "<f8")
    columns |= {216: np.full(n, 100, "<i4"), 220: np.full(n, 3, "<i4")}
    fields |= {256 + offset * n: column.tobytes() for offset, column in columns.items()}
    table = b"\1" + len(events).to_bytes(3, "little") + struct.pack("<f", 100)
    table += np.array([at + 1 for at, _ in events], "<u4").tobytes()
    table += np.array([code for _, code in events], "<u2").tobytes()
    body = numbers.reshape(n, records, 100).transpose(1, 0, 2).astype("<i2").tobytes()
    path.write_bytes(_place(256 * (n + 1), fields) + body + table)
    return path


def neuroscan(path, numbers, names, events=(), width=2, claimed=None):
    """At 500 Hz, with 0.5 µV to a step."""
    start, body = 900 + 75 * len(names), numbers.T.astype(f"<i{width}").tobytes()
    fields = {0: b"Version 3.0", 121: PATIENT.encode(), 370: struct.pack("<H", len(names))}
    fields |= {376: struct.pack("<H", 500), 886: struct.pack("<i", start + len(body))}
    fields[864] = struct.pack("<i", numbers.shape[1] if claimed is None else claimed)
    for n, name in enumerate(names):
        at = 900 + 75 * n
        fields |= {at: name.encode(), at + 19: struct.pack("<ff", n, n * n)}
        fields |= {at + 59: struct.pack("<f", 204.8), at + 71: struct.pack("<f", 0.5)}
    table = b"".join(
        struct.pack("<HBBl", code, 0, 0, start + (at + 1) * width * len(names))
        for at, code in events
    )
    path.write_bytes(_place(start, fields) + body + struct.pack("<Bll", 1, len(table), 0) + table)
    return path


def egi_raw(path, numbers, tracks, bits=0, range_uv=0):
    sizes = (250, len(numbers), 1, bits, range_uv, numbers.shape[1], len(tracks))
    header = (
        struct.pack(">i6hi5hih", 2, 2024, 3, 5, 10, 15, 0, 0, *sizes) + "".join(tracks).encode()
    )
    path.write_bytes(header + np.vstack([numbers, *tracks.values()]).T.astype(">i2").tobytes())
    return path


def micromed(path, numbers, inputs, triggers=(), notes=(), segments=(), date=(5, 3, 124)):
    """At 256 Hz, with half a unit to a step. `inputs` are labels, grounds and unit codes."""
    order = range(len(inputs), 0, -1)
    described = {
        128 * code: struct.pack(
            "<2x6s6s5ih8xH",
            name.encode("cp1252"),
            ground.encode(),
            0,
            65535,
            32768,
            -16384,
            16384,
            unit,
            1,
        )
        for code, (name, ground, unit) in zip(order, inputs, strict=True)
    }
    contents = {
        "ORDER": np.array(order, "<u2").tobytes(),
        "LABCOD": _place(128 * (len(inputs) + 1), described),
        "NOTE": b"".join(struct.pack("<I40s", at, text.encode("cp1252")) for at, text in notes)
        + bytes(44),
        "TRONCA": b"".join(struct.pack("<II", *each) for each in segments).ljust(800, b"\0"),
        "TRIGGER": b"".join(struct.pack("<IH", *each) for each in triggers) + b"\xff" * 6,
    }
    zones = "ORDER,LABCOD,NOTE,FLAGS,TRONCA,IMPED_B,IMPED_E,MONTAGE,COMPRESS,AVERAGE,HISTORY,DVIDEO"
    fields, body = {64: PATIENT.encode(), 128: bytes([*date, 10, 15, 0]), 175: b"\4"}, b""
    for n, zone in enumerate([*zones.split(","), "EVENT A", "EVENT B", "TRIGGER"]):
        content = contents.get(zone, bytes(24))
        fields[176 + 16 * n] = struct.pack(
            "<8sII", zone.ljust(8).encode(), 640 + len(body), len(content)
        )
        body += content
    fields[138] = struct.pack("<IHHHH", 640 + len(body), len(inputs), 2 * len(inputs), 256, 2)
    path.write_bytes(_place(640, fields) + body + (numbers.T + 32768).astype("<u2").tobytes())
    return path


def blackrock_nev(path, entries, version=(3, 0)):
    """Each entry is a time, and a digital code, a serial one (negative), a comment or a spike."""
    data = _place(
        336, {0: b"NEURALEV" + bytes(version), 12: struct.pack("<IIII", 336, 108, 30_000, 30_000)}
    )
    for time_s, what in entries:
        packet = struct.pack("<Q" if version >= (3, 0) else "<I", round(time_s * 30_000))
        if isinstance(what, int):
            packet += struct.pack("<HBxH", 0, 129 if what < 0 else 1, abs(what))
        elif what is None:
            packet += struct.pack("<H", 5)
        else:
            text = what.encode("ascii" if what.isascii() else "utf-16-le")
            packet += struct.pack("<HB5x", 0xFFFF, not what.isascii()) + text
        data += packet.ljust(108, b"\0")
    path.write_bytes(data)
    return path


def _neuralynx_header(lines=""):
    text = f"######## Neuralynx Data File Header\r\n-TimeCreated 2024/03/05 10:15:00\r\n{lines}"
    return text.encode().ljust(2**14, b"\0")


def ncs(path, stretches, rate_hz=2000, name=None):
    """Each stretch is a time and a row of numbers, inverted, with 0.5 µV to a step."""
    data = _neuralynx_header(
        f"-AcqEntName {name or path.stem}\r\n-ADChannel 1\r\n-SamplingFrequency {rate_hz}\r\n"
        f"-ADBitVolts 0.0000005\r\n-InputInverted True\r\n"
    )
    for time_s, row in stretches:
        for first in range(0, len(row), 512):
            piece = -row[first : first + 512].astype("<i2")
            time_us = round(1e6 * (time_s + first / rate_hz))
            data += struct.pack("<QIII1024s", time_us, 1, rate_hz, len(piece), piece.tobytes())
    path.write_bytes(data)
    return path


def neuralynx_nev(path, entries):
    """Each entry is a time, and a text or a port's code."""
    data = _neuralynx_header()
    for time_s, what in entries:
        code = what if isinstance(what, int) else 0
        ttl = f"TTL Input on AcqSystem1_0 board 0 port 2 value (0x{code:04X})."
        text = ttl if isinstance(what, int) else what
        data += struct.pack("<6xQhH38x128s", round(1e6 * time_s), 11, code, text.encode())
    path.write_bytes(data)
    return path
