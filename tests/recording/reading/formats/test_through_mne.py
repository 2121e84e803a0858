"""The formats that MNE opens, with the faults that its readers have by themselves."""

import ctypes
import logging
from datetime import UTC, datetime, timedelta
from pathlib import Path
from types import SimpleNamespace

import antio.libeep
import h5py
import mffpy
import numpy as np
import psutil
import pytest
from mffpy.bin_writer import BinWriter
from pymef.mef_session import MefSession

import bci
from bci.errors import DataWarning
from bci.recording.start_time import start_time

import clinic_writers as write

NUMBERS = np.random.default_rng(0).integers(-100, 100, (4, 2000))
NAMES = ["G1", "G2", "G3", "EKG"]
BEGAN = datetime(2024, 3, 5, 10, 15)


def onsets(recording):
    return [(event.label, event.start) for event in recording.events]


def assert_reads(recording, expected_uv, atol=1e-3):
    assert recording.samples == expected_uv.shape[1]
    for start, stop in np.sort(np.random.default_rng(1).integers(0, recording.samples, (8, 2))):
        np.testing.assert_allclose(
            recording.read(start, stop), expected_uv[:, start:stop], atol=atol
        )
    np.testing.assert_allclose(recording.read(), expected_uv, atol=atol)


def test_nihon_kohden_goes_by_inputs_not_names_and_reads_across_blocks(tmp_path):
    inputs = {0: "FZ", 1: "LX1", 2: "LX1", 44: "Lamp"}
    log = [(1, b"move"), (5, "安静時".encode("cp932")), (8, "Réveil".encode("cp1252"))]
    blocks = np.split(NUMBERS, [600, 1000], axis=1)
    recording = bci.read(write.nihon_kohden(tmp_path / "x.eeg", blocks, inputs, log))
    assert recording.signal.neural_names == ["FZ", "LX1-0", "LX1-1"]
    steps_uv = np.array([[0.09765625]] * 3 + [[366.3]])
    assert_reads(recording, NUMBERS * steps_uv, atol=0.05 * steps_uv.max())
    np.testing.assert_allclose(recording.read()[:3], NUMBERS[:3] * steps_uv[:3], atol=0.01)
    assert (recording.fetch_stored([3], 590, 1100) == NUMBERS[3, 590:1100]).all()
    assert recording.gaps == [600, 1000]
    assert {("move", 200), ("安静時", 1000), ("Réveil", 1600)} <= set(onsets(recording))
    assert start_time(recording) == BEGAN


def test_nihon_kohden_names_what_is_missing_and_what_it_cannot_read(tmp_path):
    path = write.nihon_kohden(tmp_path / "x.EEG", [NUMBERS[:1]], {4: "G1"})
    path.with_suffix(".21e").unlink()
    with pytest.warns(DataWarning, match=r"x\.21E is missing"):
        assert bci.read(path).channels == ["C3"]
    write.nihon_kohden(path, [NUMBERS[:1]], {4: "G1"}, version=b"EEG-1200A V01.00")
    path.write_bytes(path.read_bytes() + bytes(10**6))
    with pytest.raises(bci.InputError, match="export it as EDF"):
        bci.read(path)


@pytest.mark.parametrize("birth", ["31/31/51", "1951-03-02", "", "2.3.1951"])
def test_persyst_opens_whatever_it_says_of_the_patient(tmp_path, cli, birth):
    more = "[Comments]\n2.0,0,0,1,go, now\n4,1,0,1,rest\n[SampleTimes]\n0=86398\n750=1\n1500=70\n"
    path = write.persyst(tmp_path / "x.LAY", NUMBERS, [f"{n}-Ref" for n in NAMES], more, birth)
    recording = bci.read(path)
    assert_reads(recording, NUMBERS / 2)
    assert (recording.signal.neural_names, recording.gaps) == (NAMES[:3], [1500])
    assert recording.events == [("go, now", 500, 1000), ("rest", 1000, 1250)]
    assert start_time(recording) == BEGAN
    said = repr(cli("info", path))
    assert not any(secret in said for secret in ("Secret", "birth", "1951"))


def test_nicolet(tmp_path):
    recording = bci.read(write.nicolet(tmp_path / "x.DATA", NUMBERS, NAMES))
    assert_reads(recording, NUMBERS / 2)
    assert (recording.signal.neural_names, start_time(recording)) == (NAMES[:3], BEGAN)


@pytest.mark.parametrize(
    ("name", "options", "factor"),
    [("x.DAT", {}, 1), ("x.cdt", {"unit": "mV"}, 1000), ("x.CDT", {"as_text": True}, 1)],
)
def test_curry(tmp_path, name, options, factor):
    numbers = np.vstack([NUMBERS[:3] / factor, 7 * (np.arange(2000) % 900 == 100)])
    handlers = logging.getLogger().handlers[:]
    path = write.curry(tmp_path / name, numbers, [*NAMES[:3], "Trigger"], [(1500, 3)], **options)
    recording = bci.read(path)
    assert_reads(recording, np.vstack([NUMBERS[:3], numbers[3]]))
    assert onsets(recording) == [("7", 100), ("7", 1000), ("3", 1500), ("7", 1900)]
    assert (recording.positions_mm["G2"], start_time(recording)) == ((10, 20, 90), BEGAN)
    assert logging.getLogger().handlers == handlers


@pytest.mark.parametrize(
    ("name", "fdt"), [("x.set", None), ("x.SET", None), ("x.set", "x.fdt"), ("x.SET", "X.FDT")]
)
def test_eeglab_has_gaps_at_boundaries_and_true_codes(tmp_path, name, fdt):
    numbers = np.vstack([NUMBERS[:3], 9 * (np.arange(2000) % 900 == 400)])
    channels = {"G1": "ECOG", "G2": "", "G3": "EMG", "Port": "STIM"}
    events = [(2.0, 101, 0), ("boundary", 500.5, 9000), ("boundary", 701.5, np.nan)]
    recording = bci.read(
        write.eeglab(tmp_path / name, numbers, channels, events, fdt and tmp_path / fdt)
    )
    assert_reads(recording, numbers)
    assert (recording.signal.neural_names, recording.gaps) == (["G1", "G2"], [500, 701])
    assert {("2", 100), ("9", 400), ("9", 1300)} <= set(onsets(recording))


def test_eeglab_as_matlab_7_3(tmp_path):
    def put(name, value, kind):
        file.create_dataset(name, data=value).attrs["MATLAB_class"] = np.bytes_(kind)

    with h5py.File(path := tmp_path / "x.set", "w", userblock_size=512) as file:
        for name, value in {"nbchan": 4, "pnts": 2000, "trials": 1, "srate": 250}.items():
            put(name, [[float(value)]], "double")
        put("data", NUMBERS.T.astype("f4"), "single")
        put("chanlocs", np.zeros(2, "u8"), "double")
        file["chanlocs"].attrs["MATLAB_empty"] = np.uint8(1)
    with path.open("r+b") as start:
        start.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    assert_reads(bci.read(path), NUMBERS)


def test_eeglab_says_why_it_cannot_open(tmp_path, refused, monkeypatch):
    path, channels = tmp_path / "x.set", dict.fromkeys(NAMES, "")
    assert "epochs" in refused("info", write.eeglab(path, NUMBERS, channels, trials=4))
    write.eeglab(path, NUMBERS, channels, fdt=tmp_path / "x.fdt").with_suffix(".fdt").unlink()
    assert "without x.fdt" in refused("info", path)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=50_000))
    assert "loaded whole" in refused("info", write.eeglab(path, NUMBERS, channels))


def test_gdf_has_its_own_units_and_stored_codes(tmp_path):
    numbers = np.vstack([NUMBERS[:3], 5 * (np.arange(2000) % 900 == 400)])
    units = {"G1": 4275, "G2": 4276, "Load": 3776, "Status": 512}
    recording = bci.read(write.gdf(tmp_path / "x.GDF", numbers, units, [(50, 769), (900, 32766)]))
    np.testing.assert_allclose(
        recording.read()[:3], NUMBERS[:3] * [[0.5], [5e-4], [0.5]], atol=1e-5
    )
    assert (recording.signal.neural_names, recording.gaps) == (["G1", "G2"], [900])
    assert onsets(recording) == [("769", 50), ("5", 400), ("32766", 900), ("5", 1300)]


@pytest.mark.parametrize("claimed", [None, 0, 777_777])
@pytest.mark.parametrize(("width", "gain"), [(2, 1), (2, 30), (4, 1), (4, 300)])
def test_neuroscan_of_either_width_whatever_count_it_claims(tmp_path, width, gain, claimed):
    names = ["Grid01", "Grid02", "Grid03", "VEOG"]
    path = write.neuroscan(tmp_path / "x.cnt", gain * NUMBERS, names, [(300, 4)], width, claimed)
    recording = bci.read(path)
    assert_reads(recording, gain * NUMBERS / 2, atol=0.01)
    assert onsets(recording) == [("4", 300)]
    assert (recording.bad_channels, recording.positions_mm) == ({}, {})
    assert bool(recording.notes) == (claimed is not None)


@pytest.mark.parametrize(("bits", "range_uv", "step_uv"), [(0, 0, 1), (12, 2048, 0.5)])
def test_egi_gives_each_event_once(tmp_path, bits, range_uv, step_uv):
    tracks = {"move": np.arange(2000) // 300 == 1, "DIN1": np.arange(2000) == 900}
    recording = bci.read(write.egi_raw(tmp_path / "x.RAW", NUMBERS, tracks, bits, range_uv))
    np.testing.assert_allclose(recording.read()[:4], NUMBERS * step_uv, atol=1e-3)
    assert recording.events == [("move", 300, 600), ("DIN1", 900, 2000)]
    assert start_time(recording) == BEGAN


def test_an_mff_folder_opens_by_any_file_in_it(tmp_path):
    numbers, began = np.resize(NUMBERS, (33, 1000)).astype("f4"), BEGAN.replace(tzinfo=UTC)
    signal, writer = BinWriter(250), mffpy.Writer(str(folder := tmp_path / "x.mff"))
    signal.add_block(numbers[:, :501])
    signal.add_block(numbers[:, 501:], offset_us=1_000_000)
    writer.addxml("fileInfo", recordTime=began)
    event = {"beginTime": began + timedelta(seconds=4), "duration": 1, "code": "move"}
    writer.addxml("eventTrack", "Events_a.xml", name="a", trackType="EVNT", events=[event])
    writer.add_coordinates_and_sensor_layout("HydroCel GSN 32 1.0")
    writer.addbin(signal)
    writer.write()
    folder = folder.rename(tmp_path / "x.MFF")
    for path in (tmp_path, folder, folder / "signal1.bin"):
        recording = bci.read(path)
        assert recording.gaps == [501, 751]
        assert onsets(recording) == [("BAD_ACQ_SKIP", 501), ("move", 1000)]
    np.testing.assert_allclose(recording.read(751)[:33], numbers[:, 501:], atol=1e-3)


def test_mef_places_events_across_a_pause(tmp_path):
    session = MefSession(str(path := tmp_path / "x.mefd"), "", False, new_session=True)
    began_us = 1_700_000_000_000_000
    for name, row in zip(NAMES, NUMBERS.astype("i4"), strict=True):
        for segment, start_us in enumerate([began_us, began_us + 60_000_000]):
            stated = {"sampling_frequency": 250, "units_conversion_factor": 0.5}
            stated |= {"units_description": b"uV", "start_sample": 1000 * segment}
            span = (start_us, start_us + 4_000_000)
            session.write_mef_ts_segment_metadata(
                name, segment, "", "", *span, stated, {"recording_time_offset": 0}
            )
            session.write_mef_ts_segment_data(name, segment, "", "", 250, np.split(row, 2)[segment])
    notes = [{"type": "Note", "time": began_us + 61_000_000, "text": "move"}]
    session.write_mef_records("", "", began_us, began_us + 64_000_000, 0, notes)
    recording = bci.read(next(path.rglob("*.tdat")))
    assert_reads(recording, NUMBERS[[3, 0, 1, 2]] / 2)
    assert (recording.gaps, onsets(recording)) == ([1000], [("move", 1250)])


def test_ant_without_a_patient_and_with_its_own_units(tmp_path):
    if not (library := Path(antio.libeep.__file__).with_name("libEep.so")).exists():
        pytest.skip("antio cannot write, and its C library is not where it is on Linux")
    eep = ctypes.CDLL(str(library))
    eep.libeep_init()
    channels = eep.libeep_create_channel_info()
    for name, unit in {b"C3": b"uV", b"C4": b"mV", b"BIP1": b"uV", b"Cz": b"uV"}.items():
        eep.libeep_add_channel(channels, name, b"ref", unit)
    file = eep.libeep_write_cnt(bytes(path := tmp_path / "x.cnt"), 500, channels, 0)
    eep.libeep_add_samples(file, NUMBERS.T.astype("f4").tobytes(), 2000)
    eep.libeep_add_trigger(file, ctypes.c_uint64(700), b"12")
    eep.libeep_close(file)
    recording = bci.read(path)
    assert_reads(recording, NUMBERS * [[1], [1000], [1], [1]])
    assert (recording.signal.neural_names, onsets(recording)) == (["C3", "C4", "Cz"], [("12", 700)])


def test_nexstim_is_in_microvolts(tmp_path):
    numbers = np.resize(NUMBERS, (64, 500))
    numbers.T.astype("<i2").tofile(path := tmp_path / "x.nxe")
    np.testing.assert_allclose(bci.read(path).read()[4:], numbers[4:] * 5000 / 65535, rtol=1e-5)


def test_nedf_reads_from_any_sample(tmp_path):
    header = (
        "<n><NEDFversion>1.4</NEDFversion><EEGSettings><EEGSamplingRate>500</EEGSamplingRate>"
        "<TotalNumberOfChannels>1</TotalNumberOfChannels><EEGMontage><c>C3</c></EEGMontage>"
        "<NumberOfRecordsOfEEG>1998</NumberOfRecordsOfEEG></EEGSettings>"
        "<NumberOfChannelsOfAccelerometer>3</NumberOfChannelsOfAccelerometer></n>"
    )
    row = NUMBERS[0, :1998]
    body = b"".join(
        bytes(0 if at % 5 else 6) + n.to_bytes(3, "big", signed=True) + bytes(4)
        for at, n in enumerate(row.tolist())
    )
    (path := tmp_path / "x.nedf").write_bytes(header.encode().ljust(10240, b"\0") + body)
    assert_reads(bci.read(path), np.vstack([row * 4e5 / 8388607, 0 * row]))


@pytest.mark.parametrize(
    "make",
    [
        lambda at: write.nihon_kohden(at / "x.EEG", [NUMBERS], dict(enumerate(NAMES))),
        lambda at: write.persyst(at / "x.lay", NUMBERS, NAMES).with_suffix(".DAT"),
        lambda at: write.nicolet(at / "x.data", NUMBERS, NAMES),
        lambda at: write.curry(at / "x.cdt", NUMBERS, NAMES),
        lambda at: write.micromed(at / "x.trc", NUMBERS, [(name, "G2", 0) for name in NAMES]),
        lambda at: write.eeglab(
            at / "x.set", NUMBERS, dict.fromkeys(NAMES, ""), fdt=at / "x.fdt"
        ).with_suffix(".fdt"),
    ],
)
def test_a_file_cut_short_opens_up_to_its_last_whole_sample(tmp_path, make):
    whole = bci.read(path := make(tmp_path)).read()
    path.write_bytes(path.read_bytes()[:-1003])
    with pytest.warns(DataWarning, match="cut short"):
        cut = bci.read(path)
    assert 1850 < cut.samples < 2000
    assert (cut.read() == whole[:, : cut.samples]).all()
