"""The hand obeys only the patient. `bci bench ward` measures the same on many more patients."""

import re

import msgspec
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bci
from bci.bench.groups.ward import outcome, real, rows
from bci.bench.groups.ward.patient import Day, screened
from bci.errors import DataWarning, spans
from bci.loop.events import Dropped, Exclude, Restored, Rhythmic
from bci.recording.documents import write_model
from bci.simulator.simulation import Simulation

from support import RATE_HZ, SMALL, protocol, simulate, simulated_events, updates

AT = 7 * RATE_HZ + 100
"""In a rest of the later run."""


@pytest.fixture(scope="module")
def x(later):
    return later.read()


@pytest.fixture(scope="module")
def resting():
    return Day(SMALL, 11, 62, moves=False)


@pytest.fixture(scope="module")
def moving():
    return Day(SMALL, 12, 40, moves=True)


@pytest.fixture(scope="module")
def best(later):
    """The row and the name of the contact that responds most."""
    row = int(Simulation(SMALL, None).cortex.gamma_share.argmax())
    return row, later.channels[row]


@pytest.fixture
def start(model, later):
    return lambda: bci.Loop(protocol("hand-free"), model, later.channels, RATE_HZ)


def noise(uv, shape):
    return uv * np.random.default_rng(0).standard_normal(shape)


def train(hz):
    """A second of a stimulator's biphasic pulses."""
    since = np.arange(RATE_HZ) % (RATE_HZ / hz)
    return 2000 * np.select([since < 1, since < 2], [1, -1], 0)


def holds(events):
    return [each for each in updates(events) if (each.reason or "").startswith("fault")]


def agreement(events, clean):
    pairs = zip(updates(events), updates(clean), strict=True)
    return np.mean([one.command == other.command for one, other in pairs])


def by_name(row):
    return row.name


@pytest.mark.parametrize("row", [*rows.RESTING, *rows.RESTING_PAIRS], ids=by_name)
def test_a_resting_patient_keeps_a_closed_hand(model, resting, row):
    runs = [resting.decode(model, row)]
    assert outcome.false_openings(runs) == 0
    assert (outcome.held_share_outside(runs) or 0) < 0.01


@pytest.mark.parametrize("row", [*rows.MOVING, *rows.MOVING_PAIRS], ids=by_name)
def test_a_patient_who_tries_keeps_control(model, moving, row):
    assert outcome.accuracy([moving.decode(model, row)]) >= 0.95


@pytest.mark.parametrize("ripple_hz", [130, 180])
def test_a_ripple_that_fools_a_model_without_guards_is_cut_with_no_hold(model, ripple_hz):
    patient = Simulation(f"{SMALL},seed=3", None)
    signal, time_s = patient.take(30 * RATE_HZ)[0].copy(), np.arange(30) / RATE_HZ
    ripple = 130 * np.hanning(30) * np.sin(2 * np.pi * ripple_hz * time_s)
    for at in range(3 * RATE_HZ, 29 * RATE_HZ, 3 * RATE_HZ + 7):
        signal[:, at : at + 30] += np.outer(patient.cortex.gamma_share, ripple)
    unguarded = msgspec.structs.replace(model, guards=None)
    assert outcome.false_openings([outcome.decode(unguarded, patient.signal, [signal])]) >= 5
    guarded = [outcome.decode(model, patient.signal, [signal])]
    assert (outcome.false_openings(guarded), outcome.held_share(guarded)) == (0, 0)


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda x: x * np.nan, "not a number"),
        (lambda x: x * 0, "flat"),
        (lambda x: x * 0 + 3e38, "flat"),
        (lambda x: x + noise(100, x.shape), "noisy"),
        (lambda x: x + noise(2000, x.shape), "large artefact"),
    ],
    ids=["NaN", "flat", "huge", "noise", "loud noise"],
)
def test_the_best_contact_is_left_out_while_it_is_bad_and_then_taken_back(
    start, x, best, spoil, reason
):
    (row, name), signal, end = best, x.copy(), AT + 10 * RATE_HZ
    signal[row, AT:end] = spoil(signal[row, AT:end])
    events = start().push(signal)
    dropped, restored = (each for each in events if isinstance(each, Dropped | Restored))
    assert (dropped.channel, restored) == (name, Restored(restored.sample, name))
    assert reason in dropped.reason
    assert 0 < dropped.sample - AT < RATE_HZ
    assert 2 * RATE_HZ <= restored.sample - end < 4 * RATE_HZ
    assert len(holds(events)) <= 5
    assert agreement(events, start().push(x)) > 0.97


@settings(max_examples=8)
@given(st.lists(st.sampled_from([0, 1, 7, 20, 21, 256, 1024]), min_size=1, max_size=40))
def test_chunking_changes_nothing_when_contacts_come_and_go(start, x, best, sizes):
    signal = x[:, :5000].copy()
    signal[best[0], 700:1700] = 0
    signal[best[0] + 1, 1000:2200] += noise(150, 1200)
    loop, whole = start(), start().push(signal)
    pieces = np.split(signal, np.cumsum(sizes), axis=1)
    assert [event for piece in pieces for event in loop.push(piece)] == whole
    assert sum(isinstance(each, Restored) for each in whole) == 2


@pytest.mark.parametrize(
    "artefact",
    [np.full(2, 3000), 4000 * np.hanning(200), noise(400, 500), train(50), train(130)],
    ids=["stimulation pulse", "cable tug", "noise burst", "pulses at 50 Hz", "pulses at 130 Hz"],
)
def test_a_large_artefact_on_all_contacts_holds_the_hand_and_it_recovers(start, x, artefact):
    signal, end = x.copy(), AT + len(artefact)
    signal[:, AT:end] += np.outer(np.linspace(0.6, 1.4, len(x)), artefact)
    events = start().push(signal)
    held = [each.sample for each in holds(events)]
    assert AT <= held[0] < AT + 0.2 * RATE_HZ
    assert end < held[-1] < end + 1.2 * RATE_HZ
    assert set(held) >= {u.sample for u in updates(events) if held[0] <= u.sample <= end}
    assert "open" not in {u.command for u in updates(events) if AT < u.sample < 10 * RATE_HZ}
    assert agreement(updates(events)[300:], updates(start().push(x))[300:]) > 0.99


def test_stimulation_on_the_hand_area_alone_never_leaves_the_hand_open(start, x):
    signal, rows = x.copy(), np.argsort(-Simulation(SMALL, None).cortex.gamma_share)[:4]
    signal[rows, AT : AT + 20 * RATE_HZ] += np.tile(train(20), 20)
    events, clean = start().push(signal), start().push(x)
    assert holds(events)
    pairs = zip(updates(events), updates(clean), strict=True)
    assert np.mean([a.command == "open" and b.command == "close" for a, b in pairs]) < 0.01


@pytest.mark.parametrize("factor", [0.5, 1.4, 2])
@pytest.mark.parametrize("rows", [np.s_[:11], np.s_[11:], np.s_[:]], ids=["top", "bottom", "all"])
def test_another_gain_on_some_or_all_contacts_changes_little(start, x, rows, factor):
    signal = x.copy()
    signal[rows] *= factor
    assert agreement(start().push(signal), start().push(x)) > 0.93


@pytest.mark.parametrize("channels", [1, 8])
def test_a_small_implant_keeps_control_under_another_gain(tmp_path, channels):
    patient = f"{channels=},rate={RATE_HZ}"
    write_model(tmp_path / "model.json", screened(tmp_path, patient, 1))
    model = bci.read_model(tmp_path / "model.json")
    later = bci.read(simulate(tmp_path / "later.vhdr", seed=2, seconds=42, settings=patient))
    for factor in (1, 2):
        run = outcome.decode(model, later.signal, [factor * later.read()], later.events)
        assert outcome.accuracy([run]) >= 0.95, factor


def test_a_rhythm_far_from_the_hand_area_is_marked_and_costs_no_control(start, model, later, x):
    share = Simulation(SMALL, None).cortex.gamma_share
    signal, far = x.copy(), min(map(later.channels.index, model.channels), key=share.item)
    signal[far, AT:] += 200 * np.sin(2 * np.pi * 10 * np.arange(x.shape[1] - AT) / RATE_HZ)
    events = start().push(signal)
    assert any(isinstance(each, Rhythmic) for each in events)
    assert agreement(events, start().push(x)) > 0.97


def test_the_hand_holds_once_too_little_of_the_response_is_left(start, x, later):
    signal = x.copy()
    signal[Simulation(SMALL, None).cortex.gamma_share > 0.1, AT:] = 0
    late = [each for each in updates(start().push(signal)) if each.sample > AT + RATE_HZ / 2]
    assert all(each.command == "hold" and "flat" in each.reason for each in late)


def test_a_contact_that_is_missing_or_excluded_is_never_read(start, model, x, later, best):
    row, name = best
    others = [each for each in later.channels if each != name]
    lacking = bci.Loop(protocol("hand-free"), model, others, RATE_HZ).push(np.delete(x, row, 0))
    assert Dropped(0, name, "is missing from the signal") in lacking
    assert agreement(lacking, start().push(x)) > 0.97

    loop = start()
    assert Dropped(0, name, "was excluded by the operator") in loop.request(Exclude(0, name))
    excluded = loop.push(x)
    assert not any(isinstance(each, Restored) for each in excluded)
    assert agreement(excluded, lacking) == 1


def test_a_seizure_is_named_marked_and_not_learned_from(model, best):
    ward = "ward=seizures,seizures_from_s=5,seizures_per_min=0"
    events = simulated_events(model, "hand-free", f"channels=25,{ward}", 55, tries=False)
    assert sum(each.intent == "move" for each in updates(events)) <= 25
    began, ended, *_ = (each for each in events if isinstance(each, Rhythmic))
    assert (best[1] in began.channels, ended.channels) == (True, ())
    # It is seen while it is fast. Its last, slow spikes are small beside this cortex's background.
    assert 5 * RATE_HZ < began.since < 20 * RATE_HZ < 25 * RATE_HZ < ended.sample < 50 * RATE_HZ
    assert any(re.match(r"fault: rhythmic activity on G\d+", u.reason) for u in holds(events))
    assert holds(events)[-1].sample < 46.5 * RATE_HZ

    signal = Simulation(f"{SMALL},seed=5,{ward}", protocol("hand-free"))
    loop = bci.Loop(protocol("hand-free"), model, signal.signal.names, RATE_HZ)
    loop.push(signal.take(began.sample)[0])
    learned = loop.model
    loop.push(signal.take(ended.sample - began.sample - 64)[0])
    assert loop.model == learned


def test_the_guards_leave_classic_adaptation_as_the_paper_has_it(model):
    """It centres a resting patient on the threshold."""
    events = simulated_events(model, "hand-classic", "channels=25", 82, tries=False)
    assert 0.35 < np.mean([each.score > 0 for each in updates(events)[250:]]) < 0.65


def test_names_with_consecutive_numbers_are_joined():
    assert spans(["G27", "G28", "G29", "G35", "D36", "ref"]) == "G27–G29, G35, D36, ref"
    assert spans([f"G{n}" for n in range(1, 14, 2)]) == "G1, G3, G5, G7 and 3 more"


@pytest.mark.parametrize("spikes", ["spikes_uv=350", "spikes_uv=1000,spikes_at=best"])
def test_a_screening_on_a_ward_does_not_learn_its_troubles(tmp_path, resting, moving, spikes):
    model = screened(tmp_path, f"{SMALL},ward=spikes+chewing+noisy,{spikes}", 7)
    assert outcome.accuracy([moving.decode(model, rows.CLEAN)]) >= 0.95
    assert outcome.false_openings([resting.decode(model, rows.SPIKES)]) == 0


def test_screening_tells_of_a_seizure_and_does_not_learn_it(tmp_path, resting, moving):
    ward = "ward=seizures,seizures_from_s=20,seizures_per_min=0,seizures_uv=50"
    with pytest.warns(DataWarning, match=r"rhythmic activity on G.*first at about [23]\d s"):
        model = screened(tmp_path, f"{SMALL},{ward}", 7)
    assert outcome.accuracy([moving.decode(model, rows.CLEAN)]) >= 0.95
    assert outcome.false_openings([resting.decode(model, rows.SEIZURE)]) == 0


def test_three_contacts_are_guarded_too(tmp_path, moving):
    model = screened(tmp_path, SMALL, 7, "paper")
    for row in rows.PAPER_MOVING:
        assert outcome.accuracy([moving.decode(model, row)]) >= 0.9


@pytest.mark.slow
@pytest.mark.timeout(900)
def test_real_seizures_and_real_rest_do_not_open_the_hand(real_data):
    figures = list(real.figures(real_data / real.FOLDER, 0))
    assert all("planted" in each.name + each.note for each in figures)
    seizures, rest, accuracy, *spiking, onset = figures
    assert (seizures.value, rest.value <= 1, accuracy.value >= 0.95) == (0, True, True)
    assert [each.value <= 0.5 for each in spiking] == [True, True]
    assert onset.value <= 1
