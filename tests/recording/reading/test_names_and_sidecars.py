"""What names, sidecars and renaming tables make of a file's channels."""

import edfio
import mne
import numpy as np
import pytest

import bci
from bci.errors import DataWarning, InputError
from bci.recording.layout import choose_layout
from bci.recording.reading.renaming import renamed, renamed_signal
from bci.recording.reading.set_aside import why_set_aside
from bci.recording.reading.sites import read_sites
from bci.recording.reading.stream_description import Described, describe_channels

NOISE = np.random.default_rng(0).integers(-100, 100, (64, 600))
STEM = "sub-1_task-a"
POL = ["POL G1", "POL G2", "POL G3", "POL X1"]


def series(stem, count):
    return [f"{stem}{n}" for n in range(1, count + 1)]


def edf(path, names, unit="uV", values=NOISE):
    signals = [
        edfio.EdfSignal(
            row * 1.0, 200, label=name, physical_dimension=unit, physical_range=(-32768, 32767)
        )
        for name, row in zip(names, values, strict=False)
    ]
    edfio.Edf(signals, annotations=[]).write(path)
    return path


def table(path, *rows):
    path.write_text("".join(row.replace(",", "\t") + "\n" for row in rows), encoding="utf-8")
    return path


def bids(folder, names, *rows):
    table(folder / f"{STEM}_channels.tsv", "name,type,status", *rows)
    return edf(folder / f"{STEM}_ieeg.edf", names)


def live(names, unit="uV"):
    return describe_channels("A", "EEG", len(names), [Described(each, "", unit) for each in names])


def kinds(channels):
    return {channel.name: channel.kind for channel in channels if not channel.neural}


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        ("TRIG", "Event,POL TRIG,EEG Status-Ref,STI 014,STI101,STI1,TRIG2,Events/Markers"),
        ("TRIG", "STI 001,STI 002,STI 003,STI 004,STI 005"),
        ("TRIG", "TRIG1,TRIG2,TRIG3,TRIG4,TRIG5"),
        ("ECG", "EEG EKG1-Ref,xEKG1,POL ECGL,ECG2+"),
        ("EMG", "POL EMG1,LeftEMG,Chin1"),
        ("MISC", "POL DC01,POL $A1,POL E,PHO,Photo,SpO2,EtCO2,MKR+,MKR1+,thor+,Mark1,RESP1"),
        ("MISC", "Hand_X,Hand_Y,Hand_Z,PosX,PosY,X_wrist,Y_wrist,cursor x (px),cursor y (px)"),
        ("MISC", ",".join(f"DC{n:02}" for n in range(1, 17))),
        ("MISC", "hand_x_mm,hand_y_mm,hand_z_mm,M1_X,M1_Y,M1_Z"),
        ("MISC", "DC13,DC14,DC15,DC16"),
        ("MISC", ",".join([*series("DC", 16), "OSAT", "PR", "Pleth"])),
    ],
)
def test_inputs_are_known_behind_prefixes_and_suffixes(kind, names):
    names = names.split(",")
    assert kinds(live([*series("G", 8), *names])[0]) == dict.fromkeys(names, kind)


@pytest.mark.parametrize("spell", ["{}{}", "POL {}{}", "EEG {}{}-Ref", "{}'{}", "{0}{1}-{0}{2}"])
def test_shafts_are_not_taken_for_inputs(spell):
    stems = "A B STI TRIG STIM DC MIC PR RESP PHO E X Y Z Temp PreCG ACC PUL"
    names = [spell.format(stem, n, n + 1) for stem in stems.split() for n in range(1, 7)]
    assert kinds(live([*names, "Fz", "Cz"])[0]) == {}


def test_a_shaft_named_like_a_trigger_is_in_microvolts(tmp_path):
    names = [*series("A'", 6), *series("STI", 5)]
    with pytest.warns(DataWarning, match="implausible"):
        recording = bci.read(edf(tmp_path / "a.edf", names, "mV"))
    assert recording.signal.neural_names == names
    assert np.array_equal(recording.read(), NOISE[:11] * 1000)
    assert "STI1–STI5 are taken for a shaft" in " ".join(recording.notes)
    channels, factors = live(names, "mV")
    assert ({c.unit for c in channels}, set(factors)) == ({"µV"}, {1000})


@pytest.mark.parametrize("count", [1, 5])
def test_lines_named_like_a_shaft_are_triggers_and_keep_their_codes(tmp_path, count):
    codes = np.zeros((count, 600))
    codes[0, 200:300] = 3
    values = np.vstack([NOISE[:2] // 20, codes])
    recording = bci.read(edf(tmp_path / "a.edf", ["G1", "G2", *series("STI", count)], "mV", values))
    assert kinds(recording.signal.channels) == dict.fromkeys(series("STI", count), "TRIG")
    assert np.array_equal(recording.read()[2:], codes)


def test_a_sidecar_applies_under_other_spellings(tmp_path):
    path = bids(tmp_path, POL, "G1,ECOG,good", "g02,ECOG,good", "G3,ECOG,BAD", "X1,EMG,good")
    table(tmp_path / "sub-1_electrodes.tsv", "name,x,y,z,group", "G1,0,0,0,a", "G2,10,0,0,b")
    recording = bci.read(path)
    assert list(recording.bad_channels) == ["POL G3"]
    assert why_set_aside(recording) == {"POL X1": "channels.tsv gives it the type EMG"}
    assert recording.positions_mm == {"POL G1": (0, 0, 0), "POL G2": (10, 0, 0)}
    assert "G1 is POL G1" in recording.notes[0]
    assert read_sites(path, recording.channels)["POL G2"].group == "b"


@pytest.mark.parametrize("row", ["C4,EMG,good", "C4,ECOG,bad"])
def test_an_unmatched_row_that_matters_stops_until_it_is_paired(tmp_path, row):
    path = bids(tmp_path, POL, "G1,ECOG,good", "G2,ECOG,good", "G3,ECOG,good", row)
    with pytest.raises(InputError, match=r"marks C4.*no row for POL X1.*--rename"):
        bci.read(path)
    recording = bci.read(path, rename=table(tmp_path / "r.tsv", "X1,C4"))
    assert [*recording.bad_channels, *why_set_aside(recording)] == ["C4"]


def test_other_leftovers_bring_a_warning_or_a_note(tmp_path):
    with pytest.warns(DataWarning, match="lists C1–C2.*no row for G1–G2"):
        bci.read(bids(tmp_path, ["G1", "G2"], "C1,ECOG,good", "C2,ECOG,good"))
    assert "also lists ECG" in bci.read(bids(tmp_path, ["G1"], "G1,ECOG", "ECG,ECG")).notes[0]
    assert "no row for G2" in bci.read(bids(tmp_path, ["G1", "G2"], "G1,ECOG")).notes[0]
    with pytest.warns(DataWarning, match="'noisy', which counts as good"):
        bci.read(bids(tmp_path, ["G1"], "G1,ECOG.,noisy"))
    table(tmp_path / "sub-1_electrodes.tsv", "name,x,y", "A1,0,0", "A2,5,0")
    with pytest.warns(DataWarning, match="electrodes.tsv is not used"):
        assert not bci.read(bids(tmp_path, ["G1"], "G1,ECOG")).positions_mm


def test_twins_in_a_sidecar_go_with_the_twins_in_the_file(tmp_path):
    rows = "G1,ECOG,good", "G1,ECOG,bad"
    assert list(bci.read(bids(tmp_path, ["G1", "G1"], *rows)).bad_channels) == ["G1-1"]
    with pytest.raises(InputError, match="listed twice"):
        bci.read(bids(tmp_path, ["G1"], *rows))


def test_a_sidecar_wins_over_names_both_ways(tmp_path):
    names = ["STI1", "Event1", *series("MIC", 4)]
    rows = ["STI1,SEEG,mV", "Event1,depth,mV", *(f"{name},AUDIO,mV" for name in names[2:])]
    table(tmp_path / f"{STEM}_channels.tsv", "name,type,units", *rows)
    recording = bci.read(edf(tmp_path / f"{STEM}_ieeg.edf", names, "mV", NOISE // 20))
    assert recording.signal.neural_names == names[:2]
    assert np.array_equal(recording.read(), NOISE[:6] // 20 * 1000)


@pytest.mark.parametrize(
    ("data", "sidecar"),
    [
        (f"{STEM}_ieeg.EDF", f"{STEM}_channels.TSV"),
        (f"{STEM}_ieeg.fif.gz", f"{STEM}_channels.tsv"),
        (f"{STEM}_run-1_ieeg.edf", f"{STEM}_run-01_channels.tsv"),
        (f"{STEM}.edf", f"{STEM}_channels.tsv"),
        ("day 1 [a].edf", "day 1 [a]_channels.tsv"),
        ("day1_ieeg.edf", "day1_channels.tsv"),
    ],
)
def test_sidecars_are_found_beside_any_file_that_they_are_named_after(tmp_path, data, sidecar):
    table(tmp_path / sidecar, "name,type", "G1,ECOG", "G2,EMG")
    if ".fif" in data:
        info = mne.create_info(["G1", "G2"], 200, "ecog")
        mne.io.RawArray(NOISE[:2] * 1e-6, info, verbose=False).save(tmp_path / data, verbose=False)
    else:
        edf(tmp_path / data, ["G1", "G2"])
    assert bci.read(tmp_path / data).signal.neural_names == ["G1"]


def test_a_sidecar_that_belongs_to_no_file_is_mentioned(tmp_path):
    table(tmp_path / f"{STEM}_run-1_channels.tsv", "name,type", "G1,EMG")
    path = edf(tmp_path / f"{STEM}_ieeg.edf", ["G1"])
    with pytest.warns(DataWarning, match=f"not used.*call it {STEM}_channels.tsv"):
        bci.read(path)
    edf(tmp_path / f"{STEM}_run-1_ieeg.edf", ["G1"])
    assert not bci.read(path).notes


@pytest.mark.parametrize(
    "system", ['"iEEGCoordinateUnits": "n/a"', '"iEEGCoordinateSystem": "Pixels"']
)
def test_pixels_in_a_sidecar_give_an_arrangement_unless_there_are_lengths_too(tmp_path, system):
    path = edf(tmp_path / f"{STEM}_ieeg.edf", ["G1", "G2"])
    table(tmp_path / "sub-1_space-a_electrodes.tsv", "name,x,y", "G1,0,0", "G2,12,0")
    (tmp_path / "sub-1_space-a_coordsystem.json").write_text(f"{{{system}}}")
    recording = bci.read(path, rename=table(tmp_path / "r.tsv", "G1,H1"))
    assert "pixels" in recording.notes[-1]
    again = renamed(recording, table(tmp_path / "r.tsv", "G2,H2"))
    assert not choose_layout(again.channels, None, again.positions_mm).to_scale
    table(tmp_path / "sub-1_space-b_electrodes.tsv", "name,x,y", "G1,0,0", "G2,3,0")
    assert bci.read(path).positions_mm["G2"] == (3, 0, 0)


def test_every_channel_that_is_set_aside_has_a_reason(tmp_path):
    info = mne.create_info(
        ["G1", "EKG", "Port", "aX", "aY"], 200, ["ecog"] * 2 + ["emg"] + ["ecog"] * 2
    )
    reasons = why_set_aside(bci.read(mne.io.RawArray(NOISE[:5] * 1e-6, info, verbose=False)))
    assert [reason.split(",")[0] for reason in reasons.values()] == [
        "ECG",
        "EMG",
        *["a coordinate"] * 2,
    ]


@pytest.mark.parametrize(
    "text",
    [
        "from\tto\nG1\tA'1\ng02\tA'2\n",
        "New name;Old name;Remark\nA'1;G1;x\nA'2;G2;\n;G3;kept\n",
        "Montage\n\nname,new_name\nG1,A'1\nG2,A'2\n",
        "model|file\nA'1|G1\nA'2|G2\n",
        "G1,A'1,\nG2,A'2,\n",
        "Natus,Research\nG1,A'1\nG2,A'2\n",
        "G1 -> A'1\nG2 -> A'2\n",
        "G1  A'1\nG2  A'2\n",
        "G1,A'1\nEEG G1-Ref,A'1\nG2,A'2\nC7,A'2\n",
    ],
)
def test_renaming_tables_as_people_write_them(tmp_path, text):
    (path := tmp_path / "r.txt").write_text(text, encoding="utf-16")
    recording = bci.read(edf(tmp_path / "a.edf", POL), rename=path)
    assert recording.channels == ["A'1", "A'2", *POL[2:]]
    assert recording.former_names == {"A'1": "POL G1", "A'2": "POL G2"}


def test_a_swap_moves_what_the_sidecar_says_with_the_samples(tmp_path):
    path = bids(tmp_path, ["G1", "G2"], "G1,ECOG,bad", "G2,ECOG,good")
    swap = table(tmp_path / "r.tsv", "G1,G2", "G2,G1")
    for recording in bci.read(path, rename=swap), renamed(bci.read(path), swap):
        assert (recording.channels, list(recording.bad_channels)) == (["G2", "G1"], ["G2"])


def test_names_in_the_second_column_are_new_already(tmp_path):
    recording = bci.read(edf(tmp_path / "a.edf", ["B1", "C1"]))
    path = table(tmp_path / "r.tsv", "old,new", "A1,B1", "B1,C1")
    assert renamed(recording, path).channels == ["B1", "C1"]
    assert "already" in renamed(recording, path).notes[0]
    bare = table(tmp_path / "r.tsv", "A1,B1", "B1,C1")
    assert renamed_signal(recording.signal, bare).names == ["B1", "C1"]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["G1,G2"], "G1, G2 would all be called G2"),
        (["G1,A1", "G1,A2"], "both A1 and A2"),
        (["G1,A1,x"], "3 columns"),
        (["from,to"], "renames nothing"),
        (["G1"], "renames nothing"),
    ],
)
def test_a_renaming_that_cannot_be_right_is_refused(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        bci.read(edf(tmp_path / "a.edf", ["G1", "G2"]), rename=table(tmp_path / "r.tsv", *rows))


def test_types_follow_the_new_names(tmp_path):
    recording = bci.read(edf(tmp_path / "a.edf", ["C1", "C126", "C127", "EMG2", "DC01"]))
    path = table(tmp_path / "r.tsv", "C126,EMG1", "C127,DC2", "EMG2,FDI", "DC01,C2", "C9,C10")
    after = renamed(recording, path)
    assert kinds(after.signal.channels) == {"EMG1": "EMG", "DC2": "MISC", "FDI": "EMG"}
    assert renamed_signal(recording.signal, path) == after.signal
    assert "lists C9" in after.notes[-1]
    assert "EMG2" in why_set_aside(after)["FDI"]
