"""Files in other software's formats, made from their specifications."""

import struct

import numpy as np


def dat_file(path, raw, codes, *, sample_type="int16", gain="0.5", offset="3", names=(), extra=""):
    """`raw` is (channels, samples). StimulusCode straddles two bytes."""
    count = len(raw)
    body = (
        "[ State Vector Definition ] \r\nRunning 1 0 0 0\r\nStimulusCode 12 0 0 5\r\n"
        "[ Parameter Definition ] \r\nSource int SamplingRate= 256Hz 1 1 1 // rate\r\n"
        f"Source floatlist SourceChGain= {count} {f'{gain} ' * count}// gain\r\n"
        f"Source list SourceChOffset= {{ {'x ' * count}}} {f'{offset} ' * count}\r\n"
        f"Source list ChannelNames= {len(names)} {' '.join(names)} // names\r\n{extra}\r\n"
    )
    first = f"HeaderLen= %6d SourceCh= {count} StatevectorLen= 3"
    if sample_type != "int16":
        first = f"BCI2000V= 1.1 {first} DataFormat= {sample_type}"
    header = first % (len(first % 0) + 2 + len(body)) + "\r\n" + body
    frames = (
        column.astype(np.dtype(sample_type).newbyteorder("<")).tobytes()
        + (1 | int(code) << 5).to_bytes(3, "little")
        for column, code in zip(raw.T, codes, strict=True)
    )
    path.write_bytes(header.encode("latin-1") + b"".join(frames))
    return path


def xdf_chunk(tag, stream, body):
    return b"\x04" + struct.pack("<IHI", len(body) + 6, tag, stream) + body


def xdf_header(stream, name, kind, channels, rate_hz, values="float32"):
    labels = "".join(
        f"<channel><label>{name}{n}</label><unit>uV</unit></channel>" for n in range(channels)
    )
    xml = (
        f"<info><name>{name}</name><type>{kind}</type><channel_count>{channels}</channel_count>"
        f"<nominal_srate>{rate_hz}</nominal_srate><channel_format>{values}</channel_format>"
        f"<desc><channels>{labels}</channels></desc></info>"
    )
    return xdf_chunk(2, stream, xml.encode())


def xdf_samples(stream, stamps, rows):
    """A stamp of None is left out. A row is numbers, or one text."""
    body = b"\x04" + struct.pack("<I", len(stamps))
    for stamp, row in zip(stamps, rows, strict=True):
        body += b"\0" if stamp is None else struct.pack("<Bd", 8, stamp)
        body += (
            bytes([1, len(row)]) + row.encode()
            if isinstance(row, str)
            else np.float32(row).tobytes()
        )
    return xdf_chunk(3, stream, body)


def nsx_file(path, packets):
    """Specification 3.0 at 1000 Hz and 0.25 µV a step. Each packet is a time and (samples, 2)."""
    header = struct.pack(
        "<8sBBI16s256sII16sI", b"BRSMPGRP", 3, 0, 314 + 132, b"", b"", 30, 30_000, b"", 2
    )
    for label in (b"a", b"b"):
        header += struct.pack(
            "<2sH16sBBhhhh16s20s", b"CC", 1, label, 1, 1, -32764, 32764, -8191, 8191, b"uV", b""
        )
    for time_s, rows in packets:
        header += (
            struct.pack("<BQI", 1, round(time_s * 30_000), len(rows)) + np.int16(rows).tobytes()
        )
    path.write_bytes(header)
    return path


def brainvision_file(folder, data, *, settings="", names=("a", "b"), markers="", encoding="utf-8"):
    """`x.vhdr` at 500 Hz around the bytes `data`. `settings` go before the usual ones, and win."""
    channels = "".join(f"Ch{n}={name},,0.5,µV\n" for n, name in enumerate(names, start=1))
    header = (
        f"Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\n{settings}\n"
        f"DataFile=x.eeg\nMarkerFile=x.vmrk\nNumberOfChannels={len(names)}\n"
        f"SamplingInterval=2000\nBinaryFormat=INT_16\n[Channel Infos]\n{channels}"
    )
    (folder / "x.vhdr").write_bytes(header.encode(encoding))
    (folder / "x.vmrk").write_bytes(f"[Marker Infos]\n{markers}".encode(encoding))
    (folder / "x.eeg").write_bytes(data)
    return folder / "x.vhdr"
