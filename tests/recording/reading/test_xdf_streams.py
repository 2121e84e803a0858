"""The streams of an XDF file beside the amplifier's: devices, and markers with several columns."""

import struct

import numpy as np
import pytest

import bci
from bci.errors import DataWarning

from writers import xdf_chunk

RATE_HZ, START_S, SECONDS = 250, 5000.0, 40
TIMES_S = START_S + np.arange(RATE_HZ * SECONDS) / RATE_HZ
BRAIN = 20 * np.random.default_rng(0).standard_normal((len(TIMES_S), 2)).astype(np.float32)
CUES_S = START_S + np.arange(2, 38, 3.0)
CODES = np.resize([1, 2], len(CUES_S))


def stream(number, name, kind, rate_hz, stamps_s, rows, labels=(), unit="", size=97, **changes):
    """Its header and chunks, each with the time by which to sort it into a file."""
    rows = np.asarray(rows).reshape(len(rows), -1) if len(rows) else np.empty((0, 1))
    text = rows.dtype.kind == "U"
    fields = {"name": name, "type": kind, "channel_count": rows.shape[1], "nominal_srate": rate_hz}
    fields |= {"channel_format": "string" if text else "double64"} | changes
    xml = "".join(f"<{key}>{value}</{key}>" for key, value in fields.items())
    about = "".join(f"<channel><label>{n}</label><unit>{unit}</unit></channel>" for n in labels)
    xml = f"<info>{xml}<desc><channels>{about}</channels></desc></info>"
    parts = [(-np.inf, xdf_chunk(2, number, xml.encode()))]
    for first in range(0, len(rows), size):
        own_s = stamps_s[first : first + size]
        body = b"\x04" + struct.pack("<I", len(own_s))
        for stamp_s, row in zip(own_s, rows[first:], strict=False):
            body += b"\0" if np.isnan(stamp_s) else struct.pack("<Bd", 8, stamp_s)
            cells = (bytes([1, len(cell)]) + cell.encode() for cell in row) if text else ()
            body += b"".join(cells) if text else row.astype("<f8").tobytes()
        parts.append((first / len(rows), xdf_chunk(3, number, body)))
    return parts


def opened(folder, *streams, stamps_s=TIMES_S, **options):
    parts = stream(1, "Amp", "EEG", RATE_HZ, stamps_s, BRAIN, ["G1", "G2"], "uV")
    parts = sorted(parts + [part for each in streams for part in each], key=lambda part: part[0])
    (folder / "a.xdf").write_bytes(b"XDF:" + b"".join(data for _, data in parts))
    recording = bci.read(folder / "a.xdf", **options)
    if not options:
        assert recording.signal.neural_names == ["G1", "G2"]
        assert (recording.read()[:2] == BRAIN.T).all()
    return recording


def wave(times_s):
    return 10 * np.sin(0.7 * (times_s - START_S))


def every(rate_hz, from_s=-1.0, to_s=SECONDS + 1.0):
    return START_S + np.arange(from_s, to_s, 1 / rate_hz)


@pytest.mark.parametrize("size", [1, 30, 10**6])
@pytest.mark.parametrize(
    ("declared_hz", "real_hz", "kind"),
    [(50, 50, "Force"), (0, 80, "Force"), (0, 33, ""), (700, 700, "Misc"), (3, 3, ""), (9, 60, "")],
)
def test_a_device_of_any_rate_is_put_on_the_amplifiers_clock(
    tmp_path, declared_hz, real_hz, kind, size
):
    true_s = every(real_hz)
    true_s += np.random.default_rng(1).uniform(0, 0.3 / real_hz, len(true_s))
    size = max(size, real_hz // 30)
    device = stream(2, "D", kind, declared_hz, true_s - 777, wave(true_s), ["force"], "N", size)
    device.append((0.5, xdf_chunk(4, 2, struct.pack("<dd", START_S - 777, 777))))
    recording = opened(tmp_path, device)
    whole = recording.read()
    assert (recording.channels[2:], recording.events) == (["force"], [])
    np.testing.assert_allclose(whole[2], wave(TIMES_S), atol=0.12 if real_hz < 10 else 0.002)
    for start, stop in ((0, 1), (96, 98), (4321, 5000), (9999, 10_000)):
        assert (recording.read(start, stop) == whole[:, start:stop]).all()
    assert any("D" in note and "channel force" in note for note in recording.notes)


def test_there_is_nan_before_it_starts_in_a_dropout_and_after_it_ends(tmp_path):
    true_s = np.concatenate([every(50, 5, 15), every(50, 15.1, 20), every(50, 21, 30)])
    force = opened(tmp_path, stream(2, "D", "Force", 50, true_s, wave(true_s))).read()[2]
    at_s = TIMES_S - START_S
    lost = (at_s < 4.96) | ((at_s > 20.02) & (at_s < 21)) | (at_s > 30.02)
    known = ((at_s >= 5) & (at_s < 19.98)) | ((at_s >= 21) & (at_s < 29.98))
    assert np.isnan(force[lost]).all()
    np.testing.assert_allclose(force[known], wave(TIMES_S)[known], atol=0.02)


@pytest.mark.parametrize("stamping", ["first of a chunk", "once", "in bursts"])
def test_stamps_may_be_left_out_or_given_to_whole_blocks(tmp_path, stamping):
    def stamped(true_s, size):
        index = np.arange(len(true_s))
        if stamping == "in bursts":
            return true_s[np.minimum(index // size * size + size - 1, index[-1])]
        return np.where(index % size if stamping != "once" else index, np.nan, true_s)

    device = stream(2, "D", "Force", 50, stamped(every(50), 25), wave(every(50)), size=25)
    own_s = stamped(TIMES_S, 97)
    force = opened(tmp_path, device, stamps_s=own_s).read(3000, 9000)[2]
    np.testing.assert_allclose(force, wave(TIMES_S[3000:9000]), atol=0.002)


def test_it_follows_the_amplifier_over_a_gap_and_a_clock_that_goes_back(tmp_path):
    later = np.arange(len(TIMES_S)) >= 5000
    true_s = every(50, -1, 60)
    device = stream(2, "D", "Force", 50, true_s, wave(true_s))
    recording = opened(tmp_path, device, stamps_s=TIMES_S + 13 * later)
    np.testing.assert_allclose(recording.read()[2], wave(TIMES_S + 13 * later), atol=0.002)

    true_s = every(50, 0, SECONDS)
    device = stream(2, "D", "Force", 50, true_s - 20 * (true_s >= START_S + 20), wave(true_s))
    force = opened(tmp_path, device, stamps_s=TIMES_S - 20 * later).read()[2]
    np.testing.assert_allclose(force, wave(TIMES_S), atol=0.2)


def test_names_are_unique_and_none_is_a_contacts(tmp_path):
    def device(number, name, kind, count, labels=()):
        return stream(number, name, kind, 20, every(20), np.ones((len(every(20)), count)), labels)

    recording = opened(
        tmp_path,
        device(2, "Left", "Force", 1, ["force"]),
        device(3, "Right hand", "Force", 1, ["Force"]),
        device(4, "Pad", "", 1),
        device(5, "Pad", "", 1),
        device(6, "Vicon", "MoCap", 3),
        device(7, "", "", 2),
        device(8, "Box", "", 3, ["g01", "Status"]),
        device(9, "EEG", "EEG", 1, ["Cz"]),
        device(10, "Myo", "EMG", 2, ["a,b", "a,b"]),
    )
    assert ",".join(recording.channels[2:]) == (
        "Left_force,Right_hand_Force,Pad,stream5,Vicon_x,Vicon_y,Vicon_z,stream7_1,stream7_2,"
        "Box_g01,Box_Status,Box_3,stream9_Cz,a b-0,a b-1"
    )
    assert [each.kind for each in recording.signal.channels[2:]] == ["MISC"] * 13 + ["EMG"] * 2


def test_the_amplifier_that_was_not_chosen_gives_no_contacts(tmp_path):
    other = stream(2, "Scalp", "EEG", RATE_HZ, TIMES_S, BRAIN / 1000, ["C3", "C4"], "mV")
    recording = opened(tmp_path, other, stream="Amp")
    assert recording.signal.neural_names == ["G1", "G2"]
    assert recording.channels[2:] == ["Scalp_C3", "Scalp_C4"]
    np.testing.assert_allclose(recording.read()[2:], BRAIN.T, rtol=1e-5)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"channel_format": "float16"}, "unknown format"),
        ({"channel_count": 10**6}, "1000000 channels"),
        ({"channel_count": 7}, "not as its header describes"),
        ({"nominal_srate": "fast"}, "header of its stream 2 is wrong"),
        ({"source_id": "<"}, "cut or damaged"),
        ({"rows": []}, "is empty"),
        ({"stamps_s": every(50) + 1e9}, "none of its timestamps"),
        ({"stamps_s": every(50) * 1e304}, "none of its timestamps"),
    ],
)
def test_an_odd_stream_is_named_and_left_out(tmp_path, changes, said):
    rows = {"stamps_s": every(50)[:2037], "rows": wave(every(50))[:2037]}
    recording = opened(tmp_path, stream(2, "D", "Force", 50, **(rows | changes)))
    assert recording.channels == ["G1", "G2"]
    assert any(said in note for note in recording.notes), recording.notes


def test_a_damaged_chunk_costs_only_itself(tmp_path):
    device = stream(2, "D", "Force", 50, every(50), wave(every(50)))
    device[5] = device[5][0], xdf_chunk(3, 2, b"\xff" * 40)
    with pytest.warns(DataWarning, match="samples of the stream D .* are damaged"):
        force = opened(tmp_path, device).read()[2]
    assert np.isnan(force).sum() / RATE_HZ == pytest.approx(97 / 50, abs=0.05)


def test_a_device_does_not_pass_for_an_amplifier_that_cannot_be_read(tmp_path):
    parts = stream(1, "Amp", "EEG", 500, [], [], channel_format="float16")
    parts += stream(2, "D", "", 200, every(200), wave(every(200)))
    (tmp_path / "a.xdf").write_bytes(b"XDF:" + b"".join(data for _, data in parts))
    with pytest.raises(bci.InputError, match="unknown format 'float16'"):
        bci.read(tmp_path / "a.xdf")


def test_a_trackers_markers_are_no_cues(tmp_path):
    rows = np.column_stack([wave(every(60) + shift) for shift in range(3)])
    recording = opened(tmp_path, stream(2, "Cam", "Markers", 60, every(60), rows, list("xyz")))
    assert (recording.channels[2:], recording.events) == (list("xyz"), [])


SAMPLES, COUNT = np.round((CUES_S - START_S) * RATE_HZ).astype(int), np.arange(len(CUES_S))
CLOCK = np.array([f"2024-05-01T10:00:{at_s - START_S:06.3f}" for at_s in CUES_S])


@pytest.mark.parametrize("as_text", [False, True])
@pytest.mark.parametrize(
    "columns",
    [
        (SAMPLES, CODES),
        (CODES, SAMPLES),
        (COUNT, CODES),
        (CODES, COUNT // 2),
        (CUES_S + 0.123, CODES, COUNT),
        (SAMPLES % 2**13, CODES),
        (SAMPLES, 0 * CODES, CODES),
        (CLOCK, CODES),
        ([f"{sample}, {code}" for sample, code in zip(SAMPLES, CODES, strict=True)],),
    ],
)
def test_a_count_or_a_time_beside_the_code_is_no_part_of_the_label(tmp_path, columns, as_text):
    rows = np.column_stack([np.array(each).astype(str) if as_text else each for each in columns])
    recording = opened(tmp_path, stream(2, "M", "Markers", 0, CUES_S, rows, size=1))
    assert [(e.label, e.start) for e in recording.events] == list(
        zip(map(str, CODES), SAMPLES, strict=True)
    )
    assert any("12 cues" in note and "sample number" in note for note in recording.notes)


def test_two_columns_of_codes_both_stay_and_a_sampled_line_may_count_its_samples(tmp_path):
    rows = np.column_stack([COUNT // 4 + 1, CODES])
    labels = opened(tmp_path, stream(2, "M", "Markers", 0, CUES_S, rows)).event_counts()
    assert list(labels) == ["1 1", "1 2", "2 1", "2 2", "3 1", "3 2"]
    line = np.zeros(len(TIMES_S))
    for sample, code in zip(SAMPLES, CODES, strict=True):
        line[sample : sample + 20] = code
    rows = np.column_stack([np.arange(len(line)), line])
    recording = opened(tmp_path, stream(2, "M", "Markers", RATE_HZ, TIMES_S, rows))
    assert recording.event_counts() == {"1": 6, "2": 6}


@pytest.mark.parametrize("idle", [0, np.nan])
@pytest.mark.parametrize(("held_s", "lasts_s"), [(1.5, 1.5), (0.05, 3.0)])
def test_a_sampled_code_lasts_as_long_as_it_is_held_unless_it_is_a_pulse(
    tmp_path, idle, held_s, lasts_s
):
    times_s = every(100)
    since_s = times_s[:, None] - CUES_S + 1e-3
    line = np.where(((since_s > 0) & (since_s < held_s)).any(axis=1), 1, idle)
    recording = opened(tmp_path, stream(2, "M", "Markers", 100, times_s, line))
    assert recording.event_counts() == {"1": len(CUES_S)}
    lengths_s = [(event.stop - event.start) / RATE_HZ for event in recording.events]
    assert lengths_s[:-1] == pytest.approx([lasts_s] * (len(CUES_S) - 1), abs=0.02)


def test_the_clinics_files(real_data):
    folder = real_data / "clinic-inputs"
    assert bci.read(folder / "markers-xdf/two-columns.xdf").event_counts() == {"1": 10, "2": 10}
    assert bci.read(folder / "sensors/grip-stream.xdf").channels[4:] == ["force"]
