"""MEF 3 folders `.mefd`.

MNE reads the samples end to end, but times the events by the clock, so after a pause they would be
late. The pauses and the events are therefore taken from the session itself.
"""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from bci.errors import InputError
from bci.recording.reading.formats.mne_raw import from_raw
from bci.recording.reading.formats.shared.fields import field_text, natural_order
from bci.recording.reading.formats.shared.stand_ins import ending_in_lower_case
from bci.recording.reading.formats.shared.timeline import NOWHERE, Timeline, about_unplaced
from bci.recording.reading.formats.through_mne.opening import open_raw
from bci.recording.recording import Recording
from bci.recording.signal import microvolts_per

_TICKS_PER_S = 1e6


def read_mef(path: Path) -> Recording:
    try:
        raw = open_raw("read_raw_mef", ending_in_lower_case(path))
    except RuntimeError as error:
        if "password" not in str(error):
            raise
        raise InputError(f"{path} is encrypted. Export it without a password.") from error
    # They come in whatever order the disk lists their folders.
    raw.pick(sorted(raw.ch_names, key=natural_order), verbose="error")
    session, rate_hz = raw._raw_extras[0]["session"], raw.info["sfreq"]
    stated = {
        each["name"]: field_text(each["unit"][0]) for each in session.read_ts_channel_basic_info()
    }
    _, lengths, _, starts = session.get_channel_toc(raw.ch_names[0])
    timeline = Timeline.of(starts / _TICKS_PER_S, lengths, rate_hz)
    records = _records(session, raw.ch_names)
    places = timeline.place([time / _TICKS_PER_S for _, time, _ in records])
    recording = from_raw(
        raw,
        "MEF 3",
        path,
        # MNE converts what it knows to be a voltage, and calls all the rest volts too.
        units=[("V" if microvolts_per(stated[n]) else stated[n], 1.0) for n in raw.ch_names],
        events=[
            (label, start, round(duration / _TICKS_PER_S * rate_hz))
            for (label, _, duration), start in zip(records, places.tolist(), strict=True)
            if start != NOWHERE
        ],
    )
    return replace(recording, gaps=timeline.gaps()).noted(*about_unplaced(places))


def _records(session: Any, channels: list[str]) -> list[tuple[str, int, int]]:
    """(label, time, duration) in µs, once each, though every channel may have a copy."""
    found = set()
    for channel in (None, *channels):
        with suppress(KeyError):
            for record in session.read_records(channel):
                label = str(record.get("text") or record.get("epoch_type") or record["type"])
                found.add((label, int(record["time"]), int(record.get("duration", 0))))
    return sorted(found)
