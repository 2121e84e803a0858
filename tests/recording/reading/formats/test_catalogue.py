"""Which recording a path means, and what is said when it means none."""

import subprocess
import sys

import numpy as np
import pytest

import bci
from bci.recording.reading import needs

import clinic_writers as write
from writers import dat_file, nsx_file

NUMBERS = np.random.default_rng(0).integers(-100, 100, (2, 1000))
NAMES = ["G1", "G2"]
WITHOUT_THE_EXTRA = {
    "Nihon Kohden": lambda at: write.nihon_kohden(at / "x.EEG", [NUMBERS], dict(enumerate(NAMES))),
    "Persyst": lambda at: write.persyst(at / "x.lay", NUMBERS, NAMES),
    "Nicolet": lambda at: write.nicolet(at / "x.data", NUMBERS, NAMES),
    "EEGLAB": lambda at: write.eeglab(
        at / "x.set", NUMBERS, dict.fromkeys(NAMES, ""), fdt=at / "x.fdt"
    ),
    "GDF": lambda at: write.gdf(at / "x.gdf", NUMBERS, dict.fromkeys(NAMES, 4275)),
    "Neuroscan": lambda at: write.neuroscan(at / "x.cnt", NUMBERS, NAMES),
    "EGI": lambda at: write.egi_raw(at / "x.raw", NUMBERS, {}),
    "BCI2000": lambda at: dat_file(at / "x.dat", NUMBERS, np.arange(1000) // 100),
}
SETS = WITHOUT_THE_EXTRA | {
    "Curry 7": lambda at: write.curry(at / "x.dat", NUMBERS, NAMES),
    "Curry 9": lambda at: write.curry(at / "x.y.cdt", NUMBERS, NAMES),
    "Neuralynx": lambda at: write.ncs(at / "G1.ncs", [(1, NUMBERS[0])]),
}
EXTRA = (
    "antio",
    "curryreader",
    "defusedxml",
    "h5py",
    "mffpy",
    "neo",
    "pymatreader",
    "pymef",
    "pynwb",
)


@pytest.mark.parametrize("name", SETS)
def test_any_file_of_a_set_opens_it_and_so_does_its_folder(tmp_path, name):
    (folder := tmp_path / "day [1]").mkdir()
    main = SETS[name](folder)
    paths = [tmp_path, folder, *folder.iterdir()]
    (folder / f"._{main.name}").write_bytes(b"left by macOS")
    (folder / "task.mat").write_bytes(b"a log")
    for path in paths:
        recording = bci.read(path)
        assert (recording.format[:4], recording.samples) == (name[:4], 1000)


@pytest.mark.parametrize(
    ("name", "lost", "given"),
    [
        ("Nihon Kohden", "x.EEG", "x.21e"),
        ("Persyst", "x.DAT", "x.lay"),
        ("Persyst", "x.lay", "x.DAT"),
        ("Nicolet", "x.head", "x.data"),
        ("EEGLAB", "x.set", "x.fdt"),
        ("Curry 7", "x.RS3", "x.dat"),
        ("Curry 7", "x.DAP", "x.dat"),
        ("Curry 9", "x.y.cdt.dpo", "x.y.cdt"),
        ("Curry 9", "x.y.cdt", "x.y.cdt.ceo"),
    ],
)
def test_a_missing_companion_is_named(tmp_path, refused, name, lost, given):
    SETS[name](tmp_path)
    (tmp_path / lost).unlink()
    assert lost.lower() in refused("info", tmp_path / given).lower().replace(
        given.lower() + ":", ""
    )


def test_a_file_that_two_recordings_share_names_both(tmp_path, refused):
    for ending in (".ns2", ".ns5"):
        nsx_file(tmp_path / f"x{ending}", [(0, NUMBERS.T)])
    assert "x.ns2, x.ns5" in refused("info", write.blackrock_nev(tmp_path / "x.nev", []))


@pytest.mark.parametrize("name", [*WITHOUT_THE_EXTRA, "Neuralynx"])
def test_junk_in_place_of_a_file_is_refused_in_one_line(tmp_path, refused, name):
    (path := SETS[name](tmp_path)).write_bytes(b"\x07")
    assert path.parent.name in refused("info", path)


def test_a_rate_must_agree_with_the_files_own(tmp_path, refused):
    path = SETS["Persyst"](tmp_path)
    assert bci.read(path, rate=250).rate_hz == 250
    assert "states 250 Hz" in refused("info", path, "--rate", 256)


@pytest.mark.slow
def test_what_mne_reads_by_itself_needs_no_extra(tmp_path):
    for name, make in WITHOUT_THE_EXTRA.items():
        (tmp_path / name).mkdir()
        make(tmp_path / name)
    script = (
        f"import sys; sys.modules.update(dict.fromkeys({(*EXTRA, 'pandas')})); import bci\n"
        f"for path in sys.argv[1:]: assert bci.read(path).read().shape[1] == 1000"
    )
    done = subprocess.run([sys.executable, "-c", script, *tmp_path.iterdir()], capture_output=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")


def test_the_install_command_never_asks_an_index_for_bci(tmp_path, refused, monkeypatch):
    (path := tmp_path / "x.cnt").write_bytes(b"RIFF....CNT ")
    monkeypatch.setitem(sys.modules, "antio", None)
    command = refused("info", path).partition("Install it with: ")[2]
    assert all(word in command for word in (sys.executable, "pip install --editable", "[formats]"))
    monkeypatch.setattr(needs, "__file__", str(tmp_path / "bci/recording/reading/needs.py"))
    assert refused("info", path).partition(" pip install ")[2].strip("'\"").startswith("antio")


@pytest.mark.parametrize(
    ("pattern", "channels", "rate_hz", "samples", "first", "first_uv", "events"),
    [
        ("NihonKohden/*", 25, 200, 5800, "Fp2", [-193.16, -297.07], 2),
        ("Persyst/*", 83, 200, 847, "FP1", [214.45, 196.09], 5),
        ("EEGLAB/*", 3, 128, 1281, "EEG 000", [-15.09, -2.31], 6),
        ("GDF/*", 1, 150, 4500, "ECG", [-9.67, -9.67], 0),
        ("curry/*", 3, 500, 5000, "C3", [9081.95, 9104.74], 18),
        ("neuralynx/*", 4, 2000, 11691, "LAHC1", [1175.23, 364.99], 4),
    ],
)
def test_real_files(real_data, pattern, channels, rate_hz, samples, first, first_uv, events):
    if not (paths := list((real_data / "fmt-clinic").glob(pattern))):
        pytest.skip("The clinical samples are not in the data folder.")
    for path in paths:
        recording = bci.read(path)
        assert (recording.read().shape, recording.rate_hz) == ((channels, samples), rate_hz)
        assert (recording.channels[0], len(recording.events)) == (first, events)
        np.testing.assert_allclose(recording.read(0, 2)[0], first_uv, atol=0.01)
        assert "xEKG1" not in recording.signal.neural_names
