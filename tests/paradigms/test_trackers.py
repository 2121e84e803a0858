"""A tracker's channels, unit and hidden markers, and which channel is the force."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

import bci
from bci.paradigms.force.study.grips import force_channels
from bci.paradigms.reach.study.tracker.channels import position_channels
from bci.paradigms.reach.study.tracker.position import Tracker, read_position
from bci.recording.recording import Marker, Recording
from bci.recording.signal import Channel, Signal
from bci.server.sensor import _named
from bci.studies.analysis.dataset import Request, gather

from support import study

RATE_HZ, TRIALS, TRIAL_S = 300, 16, 6
OFFSET_M = (0.3, -0.15, 0.9)
REACHES = [
    (round((TRIAL_S * n + 3) * RATE_HZ), round((TRIAL_S * n + 4.4) * RATE_HZ))
    for n in range(TRIALS)
]
G1, G2 = Channel("G1"), Channel("G2")


def hand_m(rate_hz=RATE_HZ, origin_m=OFFSET_M, noise_m=0.0, side_m=0.2):
    """Out to each corner of a cube in turn from 3.3 to 4.3 s, and back from 5 to 5.9 s."""
    trial, at_s = np.divmod(np.arange(TRIALS * TRIAL_S * rate_hz) / rate_hz, TRIAL_S)
    out = np.sin(np.pi / 2 * np.interp(at_s, [3.3, 4.3, 5, 5.9], [0, 1, 1, 0])) ** 2
    corners = 1 - 2 * (trial.astype(int) >> np.arange(3)[:, None] & 1)
    noise = noise_m * np.random.default_rng(0).standard_normal(corners.shape)
    return side_m * corners * out + np.array(origin_m)[:, None] + noise


def recording_of(samples, channels, name="a.edf"):
    samples = np.asarray(samples, dtype=np.float32)
    return Recording(
        name=name,
        format="EDF",
        signal=Signal(list(channels), RATE_HZ),
        samples=samples.shape[1],
        fetch=lambda start, stop: samples[:, start:stop],
    )


def position_of(written, unit="n/a", asked=None, names="xyz"):
    recording = recording_of(written, [Channel(name, "MISC", unit) for name in names])
    return read_position(recording, Tracker((), asked), REACHES)


@pytest.mark.parametrize(
    ("per_metre", "side_m", "unit", "asked"),
    [
        *((per, side_m, "n/a", None) for per in (1, 100, 1000) for side_m in (0.08, 0.25)),
        (1000, 0.2, "µV", None),
        (1000, 0.04, "[Milli-meters]", None),
        (100, 0.4, "CM", None),
        (1000, 0.04, "n/a", "mm"),
        (1000, 0.2, "m", "mm"),
        (1000, 0.2, "mm", "cm"),
    ],
)
def test_the_position_comes_out_in_metres(per_metre, side_m, unit, asked):
    position, (note,) = position_of(per_metre * hand_m(side_m=side_m), unit, asked)
    np.testing.assert_allclose(position, hand_m(side_m=side_m), atol=1e-6)
    assert "The position is read in" in note


def test_a_unit_in_the_names_counts_and_stated_metres_need_no_note():
    names = [f"Hand {axis} (mm)" for axis in "XYZ"]
    position, _ = position_of(1000 * hand_m(side_m=0.04), names=names)
    np.testing.assert_allclose(position, hand_m(side_m=0.04), atol=1e-6)
    assert position_of(hand_m(), "m")[1] == []


@pytest.mark.parametrize(
    ("per_metre", "unit", "said"),
    [
        (200, "n/a", "could be cm or mm"),
        (10, "n/a", "implausible in m, cm and mm"),
        (1000, "m", "346 m: implausible"),
        (1000, "px", "no length"),
    ],
)
def test_a_unit_in_doubt_is_asked_for(per_metre, unit, said):
    with pytest.raises(bci.InputError, match=f"{said}.*--position-unit"):
        position_of(per_metre * hand_m(), unit)


def hide(position, constant, rate_hz=RATE_HZ, seconds=0.05):
    """Twice in each trial, at every phase in turn, and once for a whole second."""
    hidden = position.copy()
    starts_s = [TRIAL_S * n + at for n in range(TRIALS) for at in (0.5 + n / 8, 3.45 + n / 11)]
    for start_s, length_s in [*((each, seconds) for each in starts_s), (3.7, 1.0)]:
        first = round(start_s * rate_hz)
        hidden[:, first : first + round(length_s * rate_hz)] = np.reshape(constant, (-1, 1))
    return hidden


@pytest.mark.parametrize("noise_m", [0, 0.001])
@pytest.mark.parametrize("origin_m", [OFFSET_M, (0.03, 0.02, -0.02)])
@pytest.mark.parametrize(
    "constant", [0, (1.5e-5, -3e-5, 1e-5), 9999, -3.697314e28, -1, (2, 1.5, -3), np.inf]
)
def test_a_hidden_marker_is_as_nan(constant, origin_m, noise_m):
    hand = hand_m(origin_m=origin_m, noise_m=noise_m)
    position, _ = position_of(hide(hand, constant))
    np.testing.assert_allclose(position, position_of(hide(hand, np.nan))[0], atol=0.004)


@pytest.mark.parametrize("noise_m", [0, 0.001])
def test_zeros_count_where_the_hand_cannot_be_though_it_rests_at_the_origin(noise_m):
    hand = hand_m(origin_m=(0, 0, 0), noise_m=noise_m)
    position, _ = position_of(hide(hand, 0))
    np.testing.assert_allclose(position, position_of(hide(hand, np.nan))[0], atol=0.012)


@pytest.mark.parametrize("constant", [0, 9999, -3.7e28])
@pytest.mark.parametrize(("device_hz", "seconds"), [(30, 0.03), (60, 0.05), (100, 0.01)])
def test_the_samples_in_between_go_too(constant, device_hz, seconds):
    written = hide(hand_m(device_hz, noise_m=0.0005), constant, device_hz, seconds)
    at = np.arange(TRIALS * TRIAL_S * RATE_HZ) * device_hz / RATE_HZ
    position, _ = position_of([np.interp(at, np.arange(len(x)), x) for x in written])
    assert 1.0 <= np.isnan(position[0]).sum() / RATE_HZ < 1.1
    assert np.nanmax(np.abs(position - hand_m())) < 0.006


def test_the_ringing_of_a_resampling_filter_does_not_pass_for_movement():
    written = hide(hand_m(100, noise_m=0.0005), 0, 100)
    position, _ = position_of(signal.resample_poly(written, 3, 1, axis=1, padtype="line"))
    assert np.nanmax(np.abs(position - hand_m())) < 0.02


@pytest.mark.parametrize("held", [1, 10, 25])
@pytest.mark.parametrize("noise_m", [0, 0.0003, 0.004])
@pytest.mark.parametrize("origin_m", [(0, 0, 0), OFFSET_M, (0.2, 0.2, 0.2), (0.1, 0.1, 0.1)])
def test_a_hand_that_is_really_there_is_kept(origin_m, noise_m, held):
    hand = np.round(hand_m(RATE_HZ, origin_m, noise_m), 3)[:, ::held].repeat(held, axis=1)
    position, notes = position_of(hand, "m")
    np.testing.assert_allclose(position, hand, atol=1e-6)
    assert notes == []


def test_a_reset_to_the_origin_does_not_cost_the_rest_that_follows():
    hand = hand_m(origin_m=(0, 0, 0))
    at_s = np.arange(hand.shape[1]) / RATE_HZ % TRIAL_S
    position, _ = position_of(np.where(at_s >= 4.9, 0, hand))
    np.testing.assert_allclose(position[:, at_s < 4.9], hand[:, at_s < 4.9], atol=1e-6)


def with_channels(*names, kind="MISC", unit="n/a"):
    return recording_of(np.zeros((1, 1)), [G1, *(Channel(name, kind, unit) for name in names)])


@pytest.mark.parametrize(
    "pattern",
    ["Hand_{}", "hand {}", "Pos{}", "{}", "wrist.{}", "{}_pos", "m1{}", "POL {}", "h {} mm"],
)
@pytest.mark.parametrize(("kind", "unit"), [("MISC", "cm"), ("EEG", "µV")])
def test_one_set_of_axes_is_the_position(pattern, kind, unit):
    x, y, z = (pattern.format(axis) for axis in "XYZ")
    others = [f"{stem}{axis}" for stem in ("Acc", "Gyro_", "handRot", "F") for axis in "xyz"]
    recording = with_channels(z, *others, x, y, kind=kind, unit=unit)
    assert position_channels(recording, ()) == [x, y, z]


def test_two_sets_are_named_and_three_shafts_are_none():
    recording = with_channels(*(f"{part}_{axis}" for part in ("Hand", "Elbow") for axis in "XYZ"))
    with pytest.raises(bci.InputError, match=r"Hand_X,Hand_Y,Hand_Z or --position Elbow_X"):
        position_channels(recording, ())
    assert position_channels(recording, ["hand x", "HANDY", "hand.z"])[1] == "Hand_Y"
    with pytest.raises(bci.InputError, match="lacks the position"):
        position_channels(with_channels("X1", "Y1", "Z1", kind="SEEG", unit="µV"), ())


def test_a_live_trackers_one_set_gets_the_protocols_names():
    channels = [Channel(name, "MISC", "m") for name in ("PosZ", "PosX", "PosY", "quality")]
    assert [each.name for each in _named(channels, list("xyz"))] == ["z", "x", "y", "quality"]


def test_the_force_is_found_by_its_name_unit_or_stream():
    assert force_channels(with_channels("AUX1", "Grip_1"), None) == ["Grip_1"]
    assert force_channels(with_channels("AUX1", "x", "y", "z"), None) == ["AUX1"]
    assert force_channels(with_channels("ForceL", "ForceR"), None) == ["ForceL", "ForceR"]
    plain = with_channels("a", "b")
    assert (force_channels(plain, None), force_channels(plain, "POL B")) == ([], ["b"])
    assert force_channels(replace(plain, set_aside={"b": "from the stream D (Force)"}), None) == [
        "b"
    ]
    newtons = Signal([G1, Channel("a", "MISC", "N"), Channel("b", "MISC", "%")], RATE_HZ)
    assert force_channels(replace(plain, signal=newtons), None) == ["a"]


def reaching(seed, per_metre, names, constant=np.nan):
    """Its file types the tracker's channels as contacts."""
    hand = hand_m()
    speed = np.linalg.norm(np.gradient(hand, axis=1), axis=0) * RATE_HZ
    brain = 20 * np.random.default_rng(seed).standard_normal((4, hand.shape[1])) * (1 + speed)
    written = per_metre * hand
    written[:, REACHES[2][0] + 200 : REACHES[2][0] + 215] = constant
    channels = [Channel(name) for name in ("G1", "G2", "G3", "G4", *names)]
    phases = ("hold", 0, 1), ("plan", 1, 3), ("move", 3, 4.4), ("target", 4.4, 4.9)
    events = [
        Marker(label, *(round((TRIAL_S * n + at_s) * RATE_HZ) for at_s in span_s))
        for n in range(TRIALS)
        for label, *span_s in phases
    ]
    return replace(recording_of(np.vstack([brain, written]), channels), events=events)


def test_no_study_takes_a_sensor_for_a_contact_and_each_note_comes_once():
    first, second = (reaching(seed, 1, ["PosX", "PosY", "PosZ"]).noted("Both.") for seed in (1, 2))
    dataset = gather(Request([(None, first), (None, second.noted("One."))]), [], ["g 04"])
    assert dataset.check.contacts == ["G1", "G2", "G3"]
    assert dataset.notes[:2] == ["Both.", "File 2: One."]


@pytest.mark.slow
def test_runs_in_different_units_pool_into_the_model_that_metres_give():
    names = "Hand_X", "Hand_Y", "Hand_Z"
    plain = study("reach", reaching(1, 1, "xyz"), reaching(2, 1, "xyz"), repeats=1)
    runs = reaching(1, 1000, names, 0), reaching(2, 100, "xyz", 9999)
    mixed = study("reach", *runs, repeats=1)
    assert mixed.summary()["trials"] == 2 * TRIALS
    np.testing.assert_allclose(mixed.model.readout.offsets, plain.model.readout.offsets, atol=1e-4)
    np.testing.assert_allclose(mixed.model.readout.weights, plain.model.readout.weights, atol=1e-4)
    assert any(n.startswith("File 2: The position is read in cm") for n in mixed.summary()["notes"])
