"""Which channels are brain signal, and what becomes of the others."""

import edfio
import numpy as np
import pytest

import bci
from bci.errors import DataWarning
from bci.recording.reading.stream_description import Described, describe_channels

from writers import brainvision_file, xdf_chunk, xdf_header, xdf_samples

NOISE = np.random.default_rng(0).integers(-100, 100, (2, 1000))


def track(values, rate_hz, label, unit="uV"):
    return edfio.EdfSignal(
        values * 1.0, rate_hz, label=label, physical_dimension=unit, physical_range=(-32768, 32767)
    )


def edf_file(path, *others):
    contacts = [track(row, 200, f"G{n}") for n, row in enumerate(NOISE)]
    edfio.Edf([*contacts, *others], annotations=[]).write(path)
    return path


def pulses(length):
    codes = np.zeros(length)
    codes[[length // 5 + 1, length // 2 + 1]] = 1, 2
    return codes


def test_edf_channels_at_other_rates_leave_the_brain_signal_exact(tmp_path):
    others = track(np.arange(2000), 400, "Belt"), track(np.arange(5), 1, "SpO2")
    with pytest.warns(DataWarning, match="Belt.*another rate"):
        recording = bci.read(edf_file(tmp_path / "a.edf", *others, track(pulses(2000), 400, "TTL")))
    pieces = np.hstack([recording.read(n, n + 77) for n in range(0, 1000, 77)])
    assert (recording.rate_hz, recording.signal.neural_names) == (200, ["G0", "G1"])
    assert np.array_equal(pieces, recording.read())
    assert np.array_equal(pieces[:4], [*NOISE, np.arange(1000) * 2, np.arange(1000) // 200])
    assert [(e.label, e.start) for e in recording.events] == [("1", 200), ("2", 500)]


@pytest.mark.parametrize(("label", "unit"), [("Status", "uV"), ("TRIG", "mV"), ("TRIG_IN", "V")])
def test_trigger_codes_are_not_voltages(tmp_path, label, unit):
    path = edf_file(tmp_path / "a.edf", track(pulses(1000), 200, label, unit))
    assert bci.read(path).event_counts() == {"1": 1, "2": 1}


@pytest.mark.parametrize(("late_s", "gaps"), [(b"3.004", []), (b"3.200", [600])])
def test_jitter_between_edf_records_is_no_gap(tmp_path, late_s, gaps):
    notes = [edfio.EdfAnnotation(0, 1, "room for a longer time")]
    edfio.Edf([track(NOISE[0], 200, "G")], annotations=notes).write(path := tmp_path / "a.edf")
    data = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    path.write_bytes(data.replace(b"+3\x14\x14\0\0\0\0", b"+" + late_s + b"\x14\x14"))
    assert bci.read(path).gaps == gaps


def test_names_tell_inputs_from_contacts(tmp_path):
    inputs = "GripForce,ForceL,TRIG_IN,TriggerChannel,TTL,Sync,MKR+,DC01,DC10,Photic,Pleth,SaO2"
    contacts = "ACC1,PR1,TR1,TRI2,FOR3,PUL1,SY1,AIN1,Fp1,FC1,MIC1,MIC2,MIC3,MIC4,Forceps1"
    names = f"{inputs},ainp1,DIN1,{contacts}".split(",")
    assert bci.read(brainvision_file(tmp_path, b"", names=names)).signal.neural_names == (
        contacts.split(",")
    )
    shaft = [f"DC{n}" for n in range(1, 13)]
    assert bci.read(brainvision_file(tmp_path, b"", names=shaft)).signal.neural_names == shaft


@pytest.mark.parametrize("pattern", ["{}{}", "{}{}-Cz", "{}p{}", "EEG {} {}-Ref", "Left_{}{}"])
def test_no_contact_of_a_shaft_is_taken_for_a_coordinate_or_a_gas(tmp_path, pattern):
    contacts = [pattern.format(s, n) for s in ("X", "Y", "Z", "CO", "SPO") for n in range(1, 5)]
    names = [*contacts, "Hand_X1", "Hand_Y1", "Hand_Z1", "EtCO2"]
    recording = bci.read(brainvision_file(tmp_path, b"", names=names))
    assert (recording.signal.neural_names, recording.notes) == (contacts, [])


def test_lone_gases_and_a_force_plate_are_set_aside_but_not_fz(tmp_path):
    others = [track(NOISE[0], 200, name) for name in ("Fz", "CO2", "SpO2")]
    others += [track(NOISE[1], 200, name, "N") for name in ("Fx", "Fy")]
    recording = bci.read(edf_file(tmp_path / "a.edf", *others))
    assert recording.signal.neural_names == ["G0", "G1", "Fz"]


def test_sidecars_at_the_root_apply_and_their_types_win(tmp_path):
    (folder := tmp_path / "sub-1" / "ieeg").mkdir(parents=True)
    others = track(NOISE[0], 200, "TTL", "mV"), track(pulses(1000), 200, "Port", "mV")
    path = edf_file(folder / "sub-1_task-a_ieeg.edf", *others)
    (tmp_path / "dataset_description.json").write_text("{}")
    (tmp_path / "channels.tsv").write_text("name\ttype\tunits\nTTL\tSEEG\tmV\nPort\tTRIG\tmV\n")
    (tmp_path / "ieeg.json").write_text('{"PowerLineFrequency": 60}')
    recording = bci.read(path)
    assert (recording.signal.neural_names[2:], recording.mains_hz) == (["TTL"], 60)
    assert np.array_equal(recording.read()[2], NOISE[0] * 1000)
    assert recording.event_counts() == {"1": 1, "2": 1}
    (tmp_path / "events.tsv").write_text("onset\ttrial_type\n1\tgo\n")
    assert bci.read(path).event_counts() == {"go": 1}


def xdf_file(folder, more=b"", label=b"<label>A1</label>"):
    header = xdf_header(1, "A", "EEG", 2, 500)[11:].replace(b"<label>A1</label>", label)
    samples = xdf_samples(1, np.arange(1000) / 500, NOISE.T)
    (folder / "a.xdf").write_bytes(b"XDF:" + xdf_chunk(2, 1, header) + samples + more)
    return folder / "a.xdf"


@pytest.mark.parametrize(("label", "names"), [("A0", ["A0-0", "A0-1"]), ("", ["A0", "2"])])
def test_twin_or_blank_labels_are_numbered_in_a_file_but_refused_live(tmp_path, label, names):
    assert bci.read(xdf_file(tmp_path, label=f"<label>{label}</label>".encode())).channels == names
    with pytest.raises(ValueError, match="labels"):
        describe_channels("A", "EEG", 2, [Described(each, "", "") for each in ("A0", label)])


def test_an_empty_or_cut_stream_does_not_cost_the_signal(tmp_path):
    assert bci.read(xdf_file(tmp_path, xdf_header(2, "B", "Misc", 0, 0))).samples == 1000
    with pytest.warns(DataWarning, match="cut short"):
        assert bci.read(xdf_file(tmp_path, xdf_header(2, "B", "Misc", 1, 0)[:40])).samples == 1000


@pytest.mark.parametrize(
    ("stamps", "codes"),
    [([0.5, 1.0], [7, 7]), (np.arange(150) / 100, [0] * 50 + [7] * 9 + [0] * 41 + [7] * 50)],
)
def test_xdf_markers_with_a_nominal_rate_are_cues(tmp_path, stamps, codes):
    markers = xdf_header(2, "M", "Markers", 1, 100) + xdf_samples(2, stamps, codes)
    events = bci.read(xdf_file(tmp_path, markers)).events
    assert [(event.label, event.start) for event in events] == [("7", 250), ("7", 500)]
