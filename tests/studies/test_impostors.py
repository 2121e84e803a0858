"""Wires, stimulators and muscle are told from the brain, and the brain from them."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage, signal

import bci
from bci.recording.recording import Marker, Recording
from bci.recording.signal import Channel, Signal
from bci.studies.channel_check import check_channels
from bci.studies.checking.study import check_model
from bci.studies.impostors.muscle import muscle_contacts
from bci.studies.mapping import wires as mapping_wires
from bci.studies.mapping.study import Mapper
from bci.studies.screening.findings import about_reaction
from bci.workflows.mapping import map_recording


class Patient:
    """Contacts G1, G2 … with a falling spectrum, hum and no response. Each trial lasts 3 s."""

    def __init__(self, rate_hz=256, trials=8, contacts=5, seed=0, lead=1):
        self.rate_hz, self.random = rate_hz, np.random.default_rng(seed)
        self.length = 3 * rate_hz
        self.starts = self.length * (lead + 2 * np.arange(trials))
        self.time_s = np.arange(self.length * (lead + 2 * trials)) / rate_hz
        white = self.random.standard_normal((contacts, len(self.time_s)))
        x = signal.lfilter([1], [1, -np.exp(-50 / rate_hz)], white)
        self.x = 40 * x / x.std() + 15 * self.sine(50)

    def gate(self, delay_s=0.0, jitter_s=0.0, length_s=3.0):
        y = np.zeros(len(self.time_s))
        for start in self.starts:
            start += round((delay_s + self.random.uniform(0, jitter_s)) * self.rate_hz)
            y[start : start + max(round(length_s * self.rate_hz), 1)] = 1
        return y

    def swell(self, rise_s):
        """A gate whose edges are ramps, each centred on its event."""
        return ndimage.uniform_filter1d(self.gate(), round(rise_s * self.rate_hz))

    def typed_by_hand(self):
        """A gate whose every edge comes 0.2 to 0.9 s before its event."""
        y = np.zeros(len(self.time_s))
        for start in self.starts:
            first, last = np.round(self.random.uniform(0.2, 0.9, 2) * self.rate_hz).astype(int)
            y[start - first : start + self.length - last] = 1
        return y

    def pops(self, hz):
        """Steps either way at any time, which die away."""
        steps = self.random.choice([-1, 1], len(self.time_s))
        steps *= self.random.random(len(steps)) < hz / self.rate_hz
        return self.filtered(np.cumsum(steps), 0.5, "highpass", 1)

    def at_both_edges(self, wave, sign):
        y = self.after_each_cue(wave[: self.length])
        return y + sign * np.roll(y, self.length)

    def sine(self, hz):
        return np.sin(2 * np.pi * hz * self.time_s)

    def filtered(self, y, hz, kind, order=2):
        return signal.sosfilt(signal.butter(order, hz, kind, fs=self.rate_hz, output="sos"), y)

    def noise(self, low_hz, high_hz):
        band = [low_hz, min(high_hz, 0.47 * self.rate_hz)]
        y = self.filtered(self.random.standard_normal(len(self.time_s)), band, "bandpass", 4)
        return y / y.std()

    def pulses(self, hz):
        return 1.0 * (np.diff(np.floor(hz * self.time_s), prepend=0) > 0)

    def after_each_cue(self, wave):
        return signal.fftconvolve(self.gate(length_s=0), wave)[: len(self.time_s)]

    def evoked(self):
        bumps = (np.exp(-(((self.time_s - at_s) / 0.025) ** 2)) for at_s in (0.08, 0.13))
        return self.after_each_cue(np.subtract(*bumps))

    def respond(self, row=1):
        self.x[row] += 50 * self.gate(0.2, 0.1) * self.noise(70, 150)
        return self

    def recording(self, kind_of_last="ECOG"):
        x = self.x.astype(np.float32)
        channels = [Channel(f"G{n}") for n in range(1, len(x))]
        return Recording(
            name="patient",
            format="test",
            signal=Signal([*channels, Channel(f"G{len(x)}", kind_of_last)], self.rate_hz),
            samples=x.shape[1],
            fetch=lambda start, stop: x[:, start:stop],
            events=[
                Marker(label, start + n * self.length, start + (n + 1) * self.length)
                for start in self.starts.tolist()
                for n, label in enumerate(("move", "rest"))
            ],
        )

    def check(self):
        return check_channels([self.recording()], task=["move"])


WIRES = {
    "square": lambda p: 250 * p.gate(),
    "volts, inverted": lambda p: -5e6 * p.gate(),
    "AC-coupled": lambda p: p.filtered(800 * p.gate(), 1, "highpass", 1),
    "low-passed": lambda p: p.filtered(800 * p.gate(), 10, "lowpass"),
    "photodiode": lambda p: 800 * p.gate(0.05, 0.017) * (1 + 0.3 * p.sine(60)),
    "pulse": lambda p: 600 * p.gate(0, 0.01, length_s=0),
    "tone": lambda p: 40 * p.gate() * p.sine(77),
    "tone at rest": lambda p: 60 * (1 - p.gate()) * p.sine(83),
    "noise": lambda p: 1500 * p.gate() * p.noise(5, 500),
    "gamma at the very cue": lambda p: 120 * p.gate() * p.noise(70, 150),
    "broadband behind a slow screen": lambda p: 200 * p.gate(0.04, 0.017) * p.noise(1, 500),
    "noise at rest": lambda p: 120 * (1 - p.gate()) * p.noise(40, 500),
    "slow train": lambda p: 400 * p.gate() * p.pulses(4.3),
    "late train": lambda p: 400 * p.gate(0.3) * p.pulses(21),
    "recorded sound": lambda p: 60 * p.after_each_cue(p.noise(40, 500)[: p.length]),
}
MISTIMED = {
    "a little early": lambda p: p.gate(-0.12),
    "a second late": lambda p: p.gate(1.0),
    "shorter than its event": lambda p: -p.gate(0.3, length_s=2.0),
    "typed by hand": lambda p: p.typed_by_hand(),
    "typed by hand, AC-coupled": lambda p: p.filtered(p.typed_by_hand(), 0.5, "highpass", 1),
    "typed by hand, low-passed": lambda p: p.filtered(p.typed_by_hand(), 15, "lowpass"),
    "on a clock that drifts": lambda p: np.interp(0.985 * p.time_s, p.time_s, p.gate()),
}
RESPONSES = {
    "gamma that grows as the movement begins": lambda p: 120 * p.swell(0.15) * p.noise(70, 150),
    "broadband that grows as it begins": lambda p: 200 * p.swell(0.25) * p.noise(1, 500),
    "gamma of a very quick patient": lambda p: 120 * p.gate(0.12) * p.noise(70, 150),
    "gamma around events typed by hand": lambda p: 120 * p.gate(-0.2, 0.4) * p.noise(70, 150),
    "gamma at once, with a rhythm that falls": lambda p: (
        120 * p.gate() * p.noise(70, 150) + 120 * (1 - 0.8 * p.gate()) * p.noise(13, 24)
    ),
    "a pure beta rhythm that falls": lambda p: 120 * (1 - 0.8 * p.gate()) * p.sine(20),
    "wide beta that falls, and is back at the very end": lambda p: (
        200 * (1 - 0.8 * p.gate(0.2, length_s=2.8)) * p.noise(15, 38)
    ),
    "gamma that falls, and is back at the very end": lambda p: (
        120 * (1 - p.gate(0.2, length_s=2.8)) * p.noise(70, 150)
    ),
    "evoked potential": lambda p: 300 * p.evoked(),
    "slow motor potential": lambda p: p.filtered(200 * p.gate(), 1.5, "lowpass"),
    "large, late motor potential": lambda p: p.filtered(900 * p.gate(0.2, 0.3), 2, "lowpass"),
    "late potential that inverts at the end": lambda p: (
        400 * p.at_both_edges(np.exp(-(((p.time_s - 0.3) / 0.05) ** 2)), -1)
    ),
    "sharp wave after every cue": lambda p: (
        400 * p.at_both_edges((p.time_s > 0.2) * np.exp(-p.time_s / 0.3), 1)
    ),
    "pops that die away": lambda p: 600 * p.pops(0.7),
    "a shift in two trials": lambda p: 600 * p.gate(0.3) * (p.time_s < 14),
    "hum that grows in movement": lambda p: 100 * p.gate(0.25, 0.1) * p.sine(50),
    "pops at any time": lambda p: 800 * (p.random.random(len(p.time_s)) < 4 / p.rate_hz),
}
SET_UPS = pytest.mark.parametrize(("rate_hz", "trials"), [(200, 5), (512, 10), (2048, 6)])


@SET_UPS
@pytest.mark.parametrize("kind", WIRES)
def test_a_wire_under_a_contacts_name_is_bad(kind, rate_hz, trials):
    patient = Patient(rate_hz, trials).respond()
    patient.x[4] += WIRES[kind](patient)
    bad = patient.check().bad
    assert list(bad) == ["G5"]
    assert bad["G5"].startswith("not brain")


@SET_UPS
@pytest.mark.parametrize("kind", MISTIMED)
def test_a_square_wave_is_known_though_it_misses_the_events(kind, rate_hz, trials):
    patient = Patient(rate_hz, trials).respond()
    patient.x[4] += MISTIMED[kind](patient) * (400 + 30 * patient.noise(40, 500))
    assert patient.check().bad == {"G5": "not brain: a square wave that follows the cues"}


def test_a_late_wire_is_told_from_its_trace_on_all_contacts():
    patient = Patient(contacts=8)
    patient.x += np.outer([0.05] * 7 + [1], 8000 * patient.gate(0.6))
    assert list(patient.check().bad) == ["G8"]


@SET_UPS
@pytest.mark.parametrize("kind", RESPONSES)
def test_what_a_patient_may_have_is_no_wire(kind, rate_hz, trials):
    patient = Patient(rate_hz, trials)
    patient.x[4] += RESPONSES[kind](patient)
    wires = patient.check().wires
    assert (wires.channels, wires.everywhere, wires.brief) == ({}, None, [])


@SET_UPS
@pytest.mark.parametrize("width_s", [0.04, 0.1])
def test_one_large_artefact_is_no_train_of_pulses(width_s, rate_hz, trials):
    patient = Patient(rate_hz, trials)
    start = patient.starts[2] + round(1.4 * rate_hz)
    patient.x[4, start : start + round(width_s * rate_hz)] += 5000
    assert not patient.check().wires.channels


@pytest.mark.parametrize("kind", ["photodiode", "noise"])
def test_crosstalk_goes_with_its_wire(kind):
    patient = Patient(contacts=8).respond()
    patient.x[5:] += np.outer([0.2, 0.4, 1], WIRES[kind](patient))
    assert list(patient.check().bad) == ["G6", "G7", "G8"]


def test_a_tone_that_waits_for_a_reaction_time_is_only_doubted():
    patient = Patient()
    patient.x[4] += 100 * patient.gate(0.25) * patient.sine(83)
    wires = patient.check().wires
    assert not wires.channels
    assert "pure tone of 83 Hz" in wires.doubtful["G5"]


def test_a_clean_square_wave_is_not_called_flat():
    patient = Patient()
    patient.x[4] = patient.gate()
    assert "square wave" in patient.check().bad["G5"]


@SET_UPS
def test_a_dead_contact_whose_last_bit_flickers_is_no_wire(rate_hz, trials):
    patient = Patient(rate_hz, trials, contacts=16)
    # From a few flickers in a run to several in each second.
    spreads = np.linspace(0.14, 0.22, 8)[:, None]
    patient.x[8:] = 40 + 0.1 * np.round(
        spreads * patient.random.standard_normal(patient.x[8:].shape)
    )
    check = patient.check()
    assert (check.wires.channels, check.good) == ({}, [f"G{n}" for n in range(1, 9)])


@pytest.mark.parametrize("height", [0.1, 100])
@pytest.mark.parametrize("kind", ["square", "late square", "pulse", "train", "train at rest"])
def test_a_wire_with_no_noise_is_not_taken_for_flicker(kind, height):
    patient = Patient()
    patient.x[4] = (
        height
        * {
            "square": patient.gate(),
            "late square": patient.gate(0.7),
            "pulse": patient.gate(length_s=0),
            "train": patient.gate() * patient.pulses(7),
            "train at rest": (1 - patient.gate()) * patient.pulses(20),
        }[kind]
    )
    patient.x[4, patient.starts[1] - 300] += 0.1
    assert list(patient.check().wires.channels) == ["G5"]


def test_a_wire_of_three_levels_that_is_as_busy_at_rest_is_not_used():
    patient = Patient(512, 12, contacts=8)
    moving = patient.gate()
    train = moving * patient.pulses(40) + (1 - moving) * patient.pulses(20)
    patient.x[4] = 100 * np.convolve(train, [1, -1], "same")
    assert patient.check().bad["G5"].startswith("not brain")


def test_samples_that_are_no_numbers_hide_no_wire():
    patient = Patient()
    patient.x[4] += WIRES["square"](patient)
    patient.x[:, patient.starts[2]] = np.nan
    assert list(patient.check().wires.channels) == ["G5"]


@pytest.mark.parametrize("kind", ["ECOG", "MISC"])
def test_the_verdict_names_the_wire_and_asks_for_no_other_run(kind):
    patient = Patient()
    patient.x[4] += WIRES["photodiode"](patient)
    result = bci.screen(patient.recording(kind))
    assert not result.usable
    assert "G5 (not brain" in result.verdict
    assert "another run" not in result.verdict
    assert "G5" not in result.model.channels


def test_stimulation_on_all_contacts_is_not_usable():
    patient = Patient().respond()
    patient.x += np.outer([1, 0.6, 1.3, 0.8, 0.4], WIRES["late train"](patient))
    result = bci.screen(patient.recording())
    assert (result.usable, result.grade) == (False, "unusable")
    assert "Nearly all contacts carry an artefact" in result.verdict


def test_a_brief_transient_on_all_contacts_costs_nothing():
    patient = Patient().respond()
    patient.x += WIRES["pulse"](patient)
    result = bci.screen(patient.recording().noted("Said once."))
    assert (result.usable, result.bad_channels, result.muscle) == (True, [], [])
    assert result.summary()["notes"][0] == "Said once."
    assert "brief artefact" in result.notes[1]


@pytest.mark.parametrize("rows", [[1], range(5)])
def test_noise_that_the_cues_switch_on_gives_no_usable_model(rows):
    patient = Patient()
    for row in rows:
        patient.x[row] += WIRES["gamma at the very cue"](patient)
    result = bci.screen(patient.recording())
    assert not result.usable
    assert "noise that the cues switch on, with no reaction time" in result.verdict
    assert result.bad_channels == ["G2"] * (len(rows) == 1)


@pytest.mark.parametrize(("kind", "aside"), [("ECOG", ["G2", "G5"]), ("EMG", ["G5"])])
def test_faint_noise_goes_with_a_contact_that_has_it_plainly(kind, aside):
    """Events may have been drawn from a muscle channel, so that one accuses no contact."""
    patient = Patient(trials=6)
    for row, size in ((1, 15), (4, 120)):
        patient.x[row] += size * patient.gate() * patient.noise(70, 150)
    wires = check_channels([patient.recording(kind)], task=["move"]).wires
    assert list(wires.channels) == aside
    assert ("G2" in wires.doubtful) == ("G2" not in aside)


def test_a_response_that_grows_with_no_reaction_time_is_kept_and_noted():
    patient = Patient()
    patient.x[1] += RESPONSES["gamma that grows as the movement begins"](patient)
    result = bci.screen(patient.recording())
    assert (result.usable, result.muscle) == (True, [])
    assert "G2 begins with no reaction time" in result.notes[0]
    assert "G2 responds with no reaction time" in about_reaction(result.check.wires, ["G2", "G1"])
    assert not about_reaction(result.check.wires, ["G1", "G2"])


@pytest.mark.parametrize("kind", ["square", "tone", "late train"])
def test_a_map_sets_the_wire_aside_and_names_it(kind, tmp_path):
    patient = Patient(512, contacts=8, lead=11).respond()
    patient.x[4] += WIRES[kind](patient)
    mapping = map_recording(patient.recording().noted("Said once."), task=["move"], out=tmp_path)
    summary = json.loads((tmp_path / "map.json").read_bytes())
    assert (summary["significant"][0], summary["bad_channels"]) == ("G2", ["G5"])
    assert "G5" not in summary["z"]
    assert "Not brain, and left out: G5." in mapping.verdict
    assert summary["notes"][0] == "Said once."
    assert "G5 (not brain" in summary["notes"][1]
    assert "G5 (not brain" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_map_of_four_trials_only_doubts_the_wire():
    patient = Patient(trials=4, lead=11)
    patient.x[4] += WIRES["tone"](patient)
    mapping = map_recording(patient.recording(), task=["move"])
    assert "G5 may be the cue's wire" in " ".join(mapping.notes)


def test_a_map_finds_the_wire_of_one_condition():
    patient = Patient(trials=10, lead=11)
    second = (patient.time_s - 32) % 12 > 6
    patient.x[4] += WIRES["square"](patient) * second
    recording = patient.recording()
    events = [e._replace(label="feet") if n % 4 == 2 else e for n, e in enumerate(recording.events)]
    mapping = map_recording(replace(recording, events=events), task=["move", "feet"])
    assert list(mapping.check.bad) == ["G5"]


def test_a_map_of_stimulation_on_all_contacts_advises_no_shift():
    patient = Patient(512, contacts=4, lead=11)
    patient.x += np.outer([1, 0.6, 1.3, 0.8], WIRES["late train"](patient))
    mapping = map_recording(patient.recording(), task=["move"], layout="2x2")
    assert [each.shift_mm for each in mapping.maps] == [None, None]
    assert "Do not go by this map" in mapping.verdict
    assert "Nearly all contacts carry an artefact" in mapping.notes[0]


def test_the_live_map_drops_the_wire_once_and_ends_as_that_of_the_file(monkeypatch):
    patient = Patient(trials=11, lead=11).respond()
    patient.x[4] += WIRES["photodiode"](patient)
    whole, looks, find = patient.recording(), [], mapping_wires.find_wires
    expected = map_recording(whole, task=["move"])
    monkeypatch.setattr(mapping_wires, "find_wires", lambda *a: looks.append(a) or find(*a))

    def so_far(samples):
        events = [e._replace(stop=min(e.stop, samples)) for e in whole.events if e.start < samples]
        return replace(whole, samples=samples, events=events)

    ends = range(patient.starts[1], whole.samples + 1, patient.rate_hz)
    mapper = Mapper(so_far(ends[0]), ["move"], ["rest"], None, ())
    seen = [mapper.update(so_far(end)) for end in ends]
    left_out = ["G5" in each.check.bad for each in seen]
    assert left_out == sorted(left_out)
    assert ends[left_out.index(True)] <= patient.starts[5]
    assert len(looks) < len(patient.starts)
    assert seen[-1].summary() == expected.summary()


@pytest.mark.slow
def test_the_check_warns_where_the_models_contact_carries_muscle():
    model = bci.screen(Patient(512).respond().recording()).model

    assert check_model(Patient(512, seed=1).respond().recording(), model).notes == []
    tense = Patient(512, seed=1)
    tense.x[1] += 100 * tense.gate(0.2, 0.1) * tense.noise(20, 300)
    [warning] = check_model(tense.recording(), model).notes
    assert "looks like muscle, on G2:" in warning


@pytest.mark.slow
@pytest.mark.parametrize(("rate_hz", "uv"), [(256, 300), (1000, 40)])
def test_the_verdict_and_the_report_warn_of_muscle(rate_hz, uv, tmp_path):
    patient = Patient(rate_hz)
    patient.x[4] += uv * patient.gate(0.2, 0.1) * patient.noise(20, 300)
    result = bci.screen(patient.recording(), out=tmp_path)
    assert result.usable
    assert "looks like muscle, on G5:" in result.verdict
    assert json.loads((tmp_path / "screening.json").read_bytes())["muscle"] == ["G5"]
    assert "looks like muscle" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("band_hz", "warned"), [((60, 90), []), ((20, 300), ["G1"])])
def test_the_skirts_of_a_strong_response_are_not_muscle(band_hz, warned):
    frequencies_hz = np.arange(2.0, 200.0, 2.0)
    sos = signal.butter(2, band_hz, "bandpass", fs=1000, output="sos")
    added = 200 * np.abs(signal.sosfreqz(sos, frequencies_hz, fs=1000)[1]) ** 2
    rest = np.ones((1, len(frequencies_hz)))
    assert muscle_contacts(frequencies_hz, rest + added, rest, {"G1": 1.0}) == warned


@pytest.mark.slow
def test_the_verdict_warns_of_swapped_labels(screening_file):
    assert "wrong way round" in bci.screen(screening_file, move="rest", rest="move").verdict


def test_the_simulated_patient_brings_no_warning(model_file):
    summary = json.loads((model_file.parent / "screening.json").read_bytes())
    assert (summary["muscle"], summary["cue_wires"], summary["notes"]) == ([], {}, [])
    assert "Caution" not in summary["verdict"]


def test_another_run_is_advised_only_where_nothing_else_would_help():
    recording = Patient(trials=9).recording()

    def verdict(events):
        return bci.screen(replace(recording, events=events), move="move", rest="rest").verdict

    assert "record another run" in verdict(recording.events)
    feet = [e._replace(label="feet") if n % 6 == 0 else e for n, e in enumerate(recording.events)]
    assert "labelled feet" in verdict(feet)
    bad = Marker("BAD_noise", 0, recording.events[5].stop)
    assert "6 were disturbed or marked bad" in verdict([bad, *recording.events])


def test_the_clinics_wires_are_named(real_data):
    folder = real_data / "clinic-inputs" / "cue-channel-as-brain"
    if not folder.is_dir():
        pytest.skip("the data folder has no clinic inputs")
    for file, wire in (("dc.edf", "DC1"), ("pho.edf", "PHO")):
        result = bci.screen(folder / file)
        assert not result.usable
        assert wire in result.verdict
