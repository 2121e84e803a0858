"""NWB files, as pynwb writes them."""

import pickle
from datetime import UTC, datetime

import h5py
import numpy as np
import pynwb
import pytest
from pynwb.ecephys import LFP, ElectricalSeries, SpikeEventSeries
from pynwb.file import Subject

import bci
from bci.errors import InputError
from bci.recording.reading.formats.containers.arrays import Traces
from bci.recording.reading.formats.containers.clock import StampedClock
from bci.recording.reading.formats.containers.conditions import label_rows

STORED = np.random.default_rng(0).integers(-200, 200, (5000, 4)).astype(np.int16)
TRIALS = [(11.0, 13.0, "move"), (13.0, 14.0, "rest"), (15.0, 17.0, "move"), (17.0, 18.0, "rest")]


def session(**columns):
    nwb = pynwb.NWBFile(
        session_description="Jane Doe's hand",
        identifier="Jane Doe",
        session_start_time=datetime(2024, 1, 1, tzinfo=UTC),
        subject=Subject(subject_id="JaneDoe", date_of_birth=datetime(1961, 7, 3, tzinfo=UTC)),
    )
    device = nwb.create_device(name="amplifier")
    group = nwb.create_electrode_group(name="grid", description="", location="M1", device=device)
    for name in set(columns) - set("xyz"):
        nwb.add_electrode_column(name=name, description="")
    for row in range(5):
        own = {name: cells[row] for name, cells in columns.items()}
        nwb.add_electrode(id=10 + row, group=group, location="precentral", **own)
    return nwb


def series(nwb, name="ECoG", rows=(0, 1, 2, 3), kind=ElectricalSeries, **settings):
    timing = {} if "timestamps" in settings else {"rate": 500.0, "starting_time": 10.0}
    settings = {"data": STORED, "conversion": 1e-6} | timing | settings
    region = nwb.create_electrode_table_region(region=list(rows), description="")
    return kind(name=name, electrodes=region, **settings)


def with_trials(nwb, trials=TRIALS):
    nwb.add_trial_column(name="condition", description="")
    nwb.add_trial_column(name="correct", description="")
    for number, (start, stop, label) in enumerate(trials):
        nwb.add_trial(start_time=start, stop_time=stop, condition=label, correct=number > 0)
    return nwb


@pytest.fixture
def save(tmp_path):
    def write(nwb, **settings):
        if not nwb.acquisition:
            nwb.add_acquisition(series(nwb, **settings))
        with pynwb.NWBHDF5IO(tmp_path / "a.nwb", "w") as io:
            io.write(nwb)
        return tmp_path / "a.nwb"

    return write


def test_values_electrodes_and_trials(save, cli):
    nwb = session(
        label=["G1", "G2", "ECG", "G4", "G5"],
        bad=[False, False, False, False, True],
        x=[0.0, 1e4, np.nan, 3e4, 4e4],
        y=[5e3] * 5,
        z=[0.0] * 5,
    )
    nwb.add_invalid_time_interval(start_time=15.5, stop_time=16.0)
    nwb.add_epoch(start_time=10.0, stop_time=20.0, tags=["first", "task"])
    each = np.array([1.0, 2.0, 0.5, 4.0])
    data = pynwb.H5DataIO(STORED, chunks=(1024, 2), compression="gzip")
    path = save(
        with_trials(nwb),
        data=data,
        rows=(4, 0, 2, 1),
        conversion=2.5e-7,
        channel_conversion=each,
        offset=1e-5,
    )
    recording = pickle.loads(pickle.dumps(bci.read(path)))
    expected = (STORED * 0.25 * each + 10).T
    for start, stop in ((0, 5000), (1000, 1100), (4990, 5000)):
        np.testing.assert_allclose(recording.read(start, stop), expected[:, start:stop], atol=1e-4)
    assert (recording.fetch_stored([3, 0], 7, 9) == STORED[7:9, [3, 0]].T).all()
    assert (recording.signal.neural_names, recording.rate_hz) == (["G5", "G1", "G2"], 500)
    assert list(recording.bad_channels) == ["G5"]
    assert recording.positions_mm == {"G5": (40, 5, 0), "G1": (0, 5, 0), "G2": (10, 5, 0)}
    assert recording.event_counts() == {
        "BAD_invalid_times": 1,
        "first task": 1,
        "move": 2,
        "rest": 2,
    }
    moves = recording.labelled(["move"])
    assert [(e.start, e.stop, recording.spoilt(e)) for e in moves] == [
        (500, 1500, False),
        (2500, 3500, True),
    ]
    assert "labelled by its column condition (and not by correct)" in " ".join(recording.notes)
    shown = repr([cli("info", path), cli("info", path, "--json"), recording, recording.notes])
    assert not any(secret in shown for secret in ("Jane", "Doe", "1961"))
    # HDF5 refuses this while the file is open.
    h5py.File(path, "w").close()


@pytest.mark.parametrize("per_mm", [1e-3, 1])
def test_without_labels_channels_go_by_id_and_positions_by_their_spread(save, per_mm):
    x = (np.arange(5) * 10.0 * per_mm).tolist()
    recording = bci.read(save(session(x=x, y=[0.0] * 5, z=[0.0] * 5)))
    assert recording.channels == ["10", "11", "12", "13"]
    assert recording.positions_mm["13"] == pytest.approx((30, 0, 0))


def test_timestamps_give_the_rate_the_gaps_and_the_trials_samples(save):
    stamps_s = 10 + np.arange(5000) / 500 + 60.0 * (np.arange(5000) >= 2000)
    trials = [*TRIALS[:1], (30.0, 32.0, "rest"), (75.0, 76.0, "rest"), (500.0, 501.0, "move")]
    recording = bci.read(save(with_trials(session(), trials), timestamps=stamps_s))
    assert (recording.rate_hz, recording.gaps) == (500, [2000])
    assert recording.events == [("move", 500, 1500), ("rest", 2500, 3000)]
    assert "2 lie outside" in " ".join(recording.notes)


class DayOfStamps:
    """Timestamps that are worked out when they are read."""

    dtype = np.dtype(float)

    def __init__(self, rate_hz, gaps, jitter_s):
        self.shape, self.read = (round(86400 * rate_hz),), 0
        self.rate_hz, self.gaps, self.jitter_s = rate_hz, gaps, jitter_s

    def __getitem__(self, index):
        samples = np.arange(*index[0].indices(self.shape[0]))
        self.read += len(samples)
        late_s = sum(size_s * (samples >= at) for at, size_s in self.gaps.items())
        return 7 + samples / self.rate_hz + late_s + self.jitter_s * np.sin(samples)


@pytest.mark.parametrize(("rate_hz", "jitter_s"), [(2048, 0), (999.9, 2e-4), (30_000, 0)])
def test_a_day_of_timestamps_is_searched_not_read(rate_hz, jitter_s):
    stamps = DayOfStamps(rate_hz, {1: 5.0, 40_000_000: 0.15, 40_000_500: 3600.0}, jitter_s)
    clock = StampedClock(Traces(stamps))
    assert (clock.rate_hz, clock.gaps) == (rate_hz, list(stamps.gaps))
    assert clock.samples_at(stamps[(slice(50_000_000, 50_000_001),)]).tolist() == [50_000_000]
    assert stamps.read < 1e6


def test_two_plausible_series_stop_and_stream_chooses(save, refused):
    nwb = session()
    nwb.add_acquisition(series(nwb, "raw"))
    nwb.add_acquisition(series(nwb, "EMG"))
    nwb.create_processing_module(name="ecephys", description="").add(lfp := LFP())
    lfp.add_electrical_series(series(nwb, "filtered", rate=250.0))
    path = save(nwb)
    message = refused("info", path)
    assert "acquisition/raw (4 channels at 500 Hz), processing/ecephys/LFP/filtered" in message
    rates = [bci.read(path, stream=name).rate_hz for name in ("RAW", "lfp", "LFP/filtered")]
    assert rates == [500, 250, 250]
    assert "no series 'other'" in refused("info", path, "--stream", "other")


def test_muscle_and_spikes_are_passed_over(save):
    nwb = session()
    nwb.add_acquisition(series(nwb, "ElectricalSeries_EKG"))
    nwb.add_acquisition(series(nwb, "ElectricalSeries"))
    spikes = {"data": np.zeros((2, 4, 30)), "timestamps": [1.0, 2.0]}
    nwb.add_acquisition(series(nwb, "spikes", kind=SpikeEventSeries, **spikes))
    assert "The signal is acquisition/ElectricalSeries." in " ".join(bci.read(save(nwb)).notes)


@pytest.mark.parametrize(
    ("columns", "labels"),
    [
        ({"block": [1, 1, 2], "what": ["a", "b", "a"]}, [["a"], ["b"], ["a"]]),
        ({"hand": ["L", "R", "L"], "trial_type": [1, 2, 1]}, [["1"], ["2"], ["1"]]),
        (
            {"type": ["a", "b", "b"], "phase": ["move", "rest", "move"]},
            [["move"], ["rest"], ["move"]],
        ),
        ({"a": [1, 1, 2], "b": [3, np.nan, 4]}, [["a=1", "b=3"], ["a=1"], ["a=2", "b=4"]]),
        ({"condition": ["grip"] * 3, "correct": [True, False, True]}, [["grip"]] * 3),
        ({"patient": ["A", "B", "A"], "n": [1, 2, 3], "rt": [0.5, 0.5, 0.7]}, [["trials"]] * 3),
    ],
)
def test_the_column_of_conditions(columns, labels):
    assert label_rows(columns, 3, "trials")[0] == labels


def test_files_that_hold_no_series_or_are_damaged(save, tmp_path):
    nwb = session()
    nwb.add_acquisition(pynwb.TimeSeries(name="force", data=[1.0, 2.0], unit="N", rate=50.0))
    with pytest.raises(InputError, match="has no ElectricalSeries"):
        bci.read(save(nwb))
    whole = (path := save(session())).read_bytes()
    with h5py.File(path, "a") as file:
        del file["general/subject/subject_id"]
        file["general/subject/subject_id"] = [1, 2]
    with pytest.raises(InputError, match="general/subject invalid") as refusal:
        bci.read(path)
    assert "1961" not in str(refusal.value)
    for content in (whole[: len(whole) // 2], b"text"):
        path.write_bytes(content)
        with pytest.raises(InputError, match="Cannot read"):
            bci.read(path)
    h5py.File(path, "w").close()
    with pytest.raises(InputError, match="not one of NWB 2"):
        bci.read(path)
