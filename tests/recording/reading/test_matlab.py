"""MATLAB files, each both in the old format and in v7.3."""

import pickle
from types import SimpleNamespace

import h5py
import numpy as np
import psutil
import pymatreader
import pytest
from scipy.io import savemat

import bci
from bci.errors import DataWarning, InputError

DATA = np.random.default_rng(0).integers(-99, 99, (6000, 4)).astype(np.int16)
STIM = np.repeat([0, 11, 0, 12, 0, 11], 1000).astype(np.uint8)[:, None]
NAMES = ["G1", "G2", "Gé3", "EXT"]


class Records(list):
    """An array of structures; a plain list is a cell array."""


def for_scipy(value):
    if isinstance(value, Records):
        rows = [tuple(map(for_scipy, each.values())) for each in value]
        return np.array(rows, dtype=[(name, object) for name in value[0]])
    if isinstance(value, list):
        cells = np.empty(len(value), dtype=object)
        for index, each in enumerate(value):
            cells[index] = for_scipy(each)
        return cells
    return {k: for_scipy(v) for k, v in value.items()} if isinstance(value, dict) else value


def put(parent, name, value):
    def references(where, field, cells):
        store = parent.file.require_group("#refs#")
        refs = [[put(store, f"r{len(store)}", cell).ref] for cell in cells]
        return where.create_dataset(field, data=refs, dtype=h5py.ref_dtype)

    if isinstance(value, Records):
        node, kind = parent.create_group(name), "struct"
        for field in value[0]:
            references(node, field, [each[field] for each in value])
    elif isinstance(value, dict):
        node, kind = parent.create_group(name), "struct"
        for field, each in value.items():
            put(node, field, each)
    elif isinstance(value, list):
        node, kind = references(parent, name, value), "cell"
    elif isinstance(value, str):
        letters = np.frombuffer(value.encode("utf-16-le"), "<u2")[:, None]
        node, kind = parent.create_dataset(name, data=letters), "char"
    elif not np.size(value):
        node, kind = parent.create_dataset(name, data=np.zeros(2, np.uint64)), "double"
        node.attrs["MATLAB_empty"] = 1
    else:
        node = parent.create_dataset(name, data=np.atleast_2d(value).T, compression="gzip")
        kind = {"float64": "double", "float32": "single"}.get(node.dtype.name, node.dtype.name)
    node.attrs["MATLAB_class"] = np.bytes_(kind)
    return node


def save_v73(path, variables):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


@pytest.fixture(params=["old", "v7.3"])
def save(request, tmp_path):
    def write(**variables):
        if request.param == "old":
            savemat(tmp_path / "a.mat", for_scipy(variables), do_compression=True)
        else:
            save_v73(tmp_path / "a.mat", variables)
        return tmp_path / "a.mat"

    return write


def fieldtrip(bounds=((0, 6000),), before_s=0.0, **fields):
    return {
        "label": NAMES,
        "fsample": 500.0,
        "trial": [DATA[a:b].T / 1000 for a, b in bounds],
        "time": [np.arange(b - a) / 500 - before_s for a, b in bounds],
        "sampleinfo": np.array(bounds) + np.array([1.0, 0]),
        "hdr": {
            "label": ["other", *NAMES],
            "chanunit": ["V", *["mV"] * 4],
            "chantype": ["eeg", "ecog", "unknown", "seeg", "emg"],
        },
    } | fields


def event(kind, sample, value, duration=()):
    return {"type": kind, "sample": float(sample), "value": value, "duration": np.array(duration)}


EVENTS = Records(
    [event("cue", 501, "move", 1000.0), event("cue", 3001, 7.0), event("end", 3501, np.array([]))]
)


def test_another_reader_agrees_with_how_these_tests_write(save):
    theirs = pymatreader.read_mat(save(data=fieldtrip(cfg={"event": EVENTS})))["data"]
    assert (list(theirs["label"]), theirs["cfg"]["event"]["sample"]) == (NAMES, [501, 3001, 3501])
    np.testing.assert_array_equal(theirs["trial"], DATA.T / 1000)


@pytest.mark.parametrize("turned", [False, True])
def test_plain_arrays_with_codes_a_glove_and_positions(save, turned):
    flex = np.arange(30_000, dtype=np.uint16).reshape(-1, 5)
    locs = np.array([[10.0 * n, -20, 35] for n in range(4)])
    arrays = {"data": DATA, "stim": STIM, "flex": flex, "locs": locs}
    arrays = {name: each.T if turned else each for name, each in arrays.items()}
    brain = {"vert": np.ones((9000, 3)), "tri": np.ones((20_000, 3))}
    recording = bci.read(save(**arrays, srate=np.uint16(1000), brain=brain), unit="uV")
    assert (recording.rate_hz, recording.signal.neural_names) == (1000, ["1", "2", "3", "4"])
    values = dict(zip(recording.channels, recording.read(), strict=True))
    assert (values["4"] == DATA[:, 3]).all()
    assert (values["glove_flex5"] == flex[:, 4]).all()
    assert recording.event_counts() == {"0": 3, "11": 2, "12": 1}
    assert recording.labelled(["12"]) == [("12", 3000, 4000)]
    assert recording.positions_mm["2"] == (10, -20, 35)


def test_positions_in_pixels_are_not_taken_for_millimetres(save):
    locs = np.array([[100.0 + 45 * n, 200, 0] for n in range(4)])
    recording = bci.read(save(data=DATA, fs=500.0, locs=locs), unit="uV")
    assert (recording.positions_mm, "give --layout" in " ".join(recording.notes)) == ({}, True)


def test_a_signal_in_a_structure_with_names_and_a_unit(save):
    session = {"x": DATA.T / 1e3, "labels": NAMES, "unit": "mV", "info": {"Fs": 999.9}}
    path = save(session=session, patient="Jane Doe", spectrum=np.ones((200, 4)))
    recording = pickle.loads(pickle.dumps(bci.read(path)))
    assert (recording.channels, recording.rate_hz) == (NAMES, 999.9)
    np.testing.assert_allclose(recording.read(5, 900), DATA[5:900].T, rtol=1e-6)
    assert "Jane" not in repr([recording, recording.notes])


def test_a_variable_named_after_the_patient_stays_out_of_the_notes(save, refused):
    path = save(Jane_Doe_19610723_ecog=DATA, JaneDoe=DATA[:5000], fs=500.0)
    notes = " ".join(bci.read(path, unit="uV").notes)
    assert "variable …_ecog (6000 × 4)" in notes
    assert "Jane" not in notes
    assert "--stream '?'" in notes
    assert "JaneDoe (5000 × 4)" in refused("info", path, "--stream", "?")


def test_the_rate_is_never_guessed_nor_overruled(save, refused):
    path = save(data=DATA, t=np.arange(6000.0))
    assert "--rate" in refused("info", path)
    with pytest.warns(DataWarning, match="--unit"):
        assert bci.read(path, rate=512).rate_hz == 512
    path = save(data=DATA, fs=1000.0)
    assert "states 1000 Hz in `fs`" in refused("info", path, "--rate", 500)
    assert bci.read(path, rate=1000, unit="uV").rate_hz == 1000
    path = save(data=fieldtrip(fsample=1000.0))
    assert "both 1000 Hz in `fsample` and 500 Hz in `time`" in refused("info", path)
    assert bci.read(path, rate=500).rate_hz == 500


def test_two_signals_stop_and_stream_chooses(save, refused):
    path = save(train_data=DATA, test_data=DATA[:3000], train_dg=DATA[:, :2], fs=500.0)
    assert "test_data (3000 × 4)" in refused("info", path)
    train, test = (bci.read(path, stream=s, unit="uV") for s in ("train_data", "test_data"))
    assert (len(train.channels), len(test.channels), test.samples) == (6, 4, 3000)
    assert "no signal 'other'" in refused("info", path, "--stream", "other")


def test_what_is_no_signal_or_could_be_turned_either_way(save, refused):
    assert "holds no signal" in refused("info", save(stim=STIM, locs=np.ones((128, 3))))
    assert "epochs (10 × 4 × 600)" in refused("info", save(epochs=DATA.reshape(10, 4, 600)))
    square = DATA.reshape(200, 120)
    assert "either could be its channels" in refused("info", save(data=square, fs=500.0))
    assert bci.read(save(data=square, fs=500.0, stim=STIM[:120]), unit="uV").samples == 120
    with pytest.warns(DataWarning, match="5000 values for 6000 samples"):
        assert not bci.read(save(data=DATA, fs=500.0, stim=STIM[:5000]), unit="uV").events


def test_continuous_fieldtrip_data(save):
    elec = {"label": ["g02", "g01"], "chanpos": np.array([[1.0, 2, 3], [2, 2, 3]]), "unit": "cm"}
    artefacts = {"visual": {"artifact": np.array([[5001.0, 5100]])}}
    cfg = {"artfctdef": artefacts, "previous": {"event": EVENTS}}
    structure = fieldtrip(elec=elec, cfg=cfg)
    del structure["fsample"]
    recording = bci.read(save(anything=structure))
    np.testing.assert_allclose(recording.read(), DATA.T, rtol=1e-6)
    assert [each.kind for each in recording.signal.channels] == ["ECOG", "ECOG", "SEEG", "EMG"]
    assert (recording.channels, recording.rate_hz, recording.gaps) == (NAMES, 500, [])
    assert recording.positions_mm == {"G1": (20, 20, 30), "G2": (10, 20, 30)}
    assert recording.events[:2] == [("move", 500, 1500), ("7", 3000, 3500)]
    assert recording.events[3] == ("BAD_visual", 5000, 5100)


def test_fieldtrip_trials_join_only_where_sampleinfo_says_so(save):
    bounds = ((0, 1500), (1500, 2500), (2900, 4400))
    structure = fieldtrip(bounds, 0.2, trialinfo=np.array([[1.0], [2], [1]]))
    recording = bci.read(save(data=structure))
    assert recording.gaps == [2500]
    assert recording.events == [("1", 100, 1500), ("2", 1600, 2500), ("1", 2600, 4000)]
    expected = np.concatenate([DATA[1400:2500], DATA[2900:3000]]).T
    np.testing.assert_allclose(recording.read(1400, 2600), expected, rtol=1e-6)
    del structure["sampleinfo"]
    assert bci.read(save(data=structure)).gaps == [1500, 2500]
    events = bci.read(save(data=fieldtrip(bounds), event=EVENTS)).events
    assert [(e.label, e.start) for e in events] == [("move", 500), ("7", 2600), ("end", 3100)]
    with pytest.warns(DataWarning, match="overlap"):
        bci.read(save(data=fieldtrip(((0, 2000), (1000, 3000)))))


def test_events_follow_fieldtrip_data_that_were_resampled(save):
    structure = fieldtrip(cfg={"origfs": 1000.0, "previous": {"event": EVENTS}})
    assert bci.read(save(data=structure)).events[0] == ("move", 250, 750)


def test_an_eeglab_structure(save, refused):
    marks = [{"type": "move", "latency": 101.0}, {"type": "boundary", "latency": 3000.5}]
    eeg = {
        "data": DATA.T.astype(np.float32),
        "srate": 250.0,
        "chanlocs": Records({"labels": name} for name in NAMES),
        "event": Records(mark | {"duration": 500.0} for mark in marks),
    }
    recording = bci.read(save(EEG=eeg))
    assert (recording.channels, recording.gaps) == (NAMES, [3000])
    assert recording.events == [("move", 100, 600)]
    assert (recording.read() == DATA.T).all()
    assert "give the .set file" in refused("info", save(EEG=eeg | {"data": "a.fdt"}))


def test_only_an_old_file_needs_memory_for_all_that_it_unpacks_to(tmp_path, monkeypatch):
    variables = {"s": {"data": np.zeros((100_000, 10)), "fs": 500.0, "unit": "uV"}}
    savemat(tmp_path / "old.mat", variables, do_compression=True)
    save_v73(tmp_path / "new.mat", variables)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=4e6))
    with pytest.raises(InputError, match=r"loaded whole.*-v7\.3"):
        bci.read(tmp_path / "old.mat")
    assert bci.read(tmp_path / "new.mat").samples == 100_000


def test_damaged_files_are_refused(save, refused):
    whole = (path := save(data=DATA, fs=500.0)).read_bytes()
    for content in (whole[:100], whole[: len(whole) // 2], b"# Created by Octave"):
        path.write_bytes(content)
        assert "a.mat" in refused("info", path)


def test_real_files(real_data):
    for path in (real_data / "ecog-seizures").glob("*.mat"):
        recording = bci.read(path, rate=400, unit="uV")
        assert (recording.samples, len(recording.signal.neural_names)) == (4000, 76)
    export = bci.read(real_data / "fmt-bci2000/testdata.mat")
    assert (export.rate_hz, set(export.event_counts())) == (160, {"0", "1", "2"})
    assert export.read(0, 1)[0, 0] == pytest.approx(
        (export.fetch_stored([0], 0, 1)[0, 0] - 43) * 0.01617
    )
