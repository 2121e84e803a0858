"""The faults themselves: in files, in the stream, and as they are written down."""

import uuid
from contextlib import closing

import numpy as np
import pylsl
import pytest

import bci
from bci.hil.scenario import read_scenario, shipped_scenarios
from bci.recording.signal import Channel, Signal
from bci.simulator.faults.kinds import SIGNAL_KINDS, parse_fault
from bci.simulator.faults.signal import Spoiler
from bci.simulator.faults.stream import PatientStream

from support import RATE_HZ, SMALL, simulate


def test_a_file_has_its_faults_where_they_were_asked_for_and_nowhere_else(cli, tmp_path):
    faults = (
        "nan:at_s=1,duration_s=0.25,channels=G01+g02",
        "saturated:at_s=0,duration_s=0.5,every_s=2,channels=G03,amplitude_uv=3000",
        "gain:at_s=3,channels=G04",
        "mains:at_s=2,duration_s=1,channels=G05,frequency_hz=60",
    )
    options = [word for fault in faults for word in ("--fault", fault)]
    size = "--channels", 25, "--rate", RATE_HZ, "--seconds", 4
    assert cli("simulate", "--out", tmp_path / "bad.vhdr", *size, *options)[0] == 0
    spoilt = bci.read(tmp_path / "bad.vhdr").read()
    expected = bci.read(simulate(tmp_path / "good.vhdr", seed=0, seconds=4)).read().copy()
    added = spoilt[4, 1024:1536] - expected[4, 1024:1536]
    assert np.abs(np.fft.rfft(added)).argmax() == 60
    expected[4, 1024:1536] = spoilt[4, 1024:1536]
    expected[:2, 512:640] = np.nan
    expected[2, :256] = expected[2, 1024:1280] = 3000
    expected[3, 1536:] *= 2
    np.testing.assert_array_equal(spoilt, expected)


@pytest.mark.parametrize("kind", SIGNAL_KINDS)
def test_how_blocks_are_cut_changes_no_fault(kind):
    signal = Signal([Channel("A"), Channel("B")], 500.0)
    spoiler = Spoiler(signal, [parse_fault(f"{kind}:at_s=0.1,duration_s=0.13,every_s=0.333")])
    clean = np.random.default_rng(0).standard_normal((2, 994), dtype=np.float32)
    whole = spoiler.spoil(clean, 0)
    pieces = [spoiler.spoil(clean[:, start : start + 7], start) for start in range(0, 994, 7)]
    np.testing.assert_array_equal(np.hstack(pieces), whole)
    assert not np.array_equal(whole, clean)


def test_a_stream_drops_delays_and_misstamps_as_told():
    faults = [
        parse_fault("dropout:at_s=0.125,duration_s=0.125"),
        parse_fault("stall:at_s=0.375,duration_s=0.125"),
        parse_fault("jump:at_s=0.625,by_s=-10"),
        parse_fault("drift:at_s=0.75,factor=2"),
        parse_fault("chunks:at_s=0.75,sizes=1+31"),
    ]
    name = uuid.uuid4().hex
    with closing(PatientStream(name, SMALL, faults)) as stream:
        inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", name, timeout=30)[0], recover=False)
        inlet.open_stream(30)
        stream.start()
        sizes = []
        while stream.sample < RATE_HZ:
            sizes.append(stream.step().sent.shape[1])
        _, stamps_s = inlet.pull_chunk(30, max_samples=RATE_HZ - 64)
    assert (sum(sizes), max(sizes), set(sizes[-8:])) == (RATE_HZ - 64, 64 + 10, {1, 31})
    steps = np.ones(RATE_HZ - 65)
    steps[63], steps[255], steps[319:] = 65, 1 - 10 * RATE_HZ, 0.5
    np.testing.assert_allclose(np.diff(stamps_s) * RATE_HZ, steps, atol=1e-3)


@pytest.mark.parametrize(
    ("fault", "file", "cause"),
    [
        ("dropuot", "a.vhdr", "Did you mean 'dropout'?"),
        ("nan:at=1", "a.vhdr", "Did you mean 'at_s'?"),
        ("nan:factor=2", "a.vhdr", "but not factor"),
        ("nan:at_s=nan", "a.vhdr", "at_s"),
        ("nan:every_s=1", "a.vhdr", "shorter than `every_s`"),
        ("flat:channels=G99", "a.vhdr", "'G99'"),
        ("dropout", "a.vhdr", "a file cannot"),
        ("nan", "a.edf", "EDF cannot"),
    ],
)
def test_a_bad_fault_is_refused(fault, file, cause, refused, tmp_path):
    assert cause in refused("simulate", "--out", tmp_path / file, "--fault", fault)
    assert not list(tmp_path.iterdir())


def test_the_shipped_scenarios_are_valid_and_listed(cli):
    listed = cli("hil")[1]
    for name in shipped_scenarios():
        assert read_scenario(name).name == name
        assert name in listed


HEAD = 'version = 1\nname = "mine"\nseconds = 5\n'


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HEAD + "[expect]\nacuracy = 0.9", "'expect.acuracy'. Did you mean 'accuracy'?"),
        (HEAD + '[[faults]]\nkind = "nan"\nexpect.hold = true', "'faults[0].expect.hold'"),
        (HEAD + '[[faults]]\nkind = "nan"\nat_s = 5', "would never happen"),
        (HEAD + '[[faults]]\nkind = "nun"', "Did you mean 'nan'?"),
        (HEAD + "[patient]\nrate = 3", "rate"),
        (HEAD + 'protocol = "hand"', "no protocol 'hand'"),
        (HEAD.replace("version = 1", "version = 2"), "Upgrade bci"),
        (HEAD.replace("version = 1", ""), "lacks the key `version`"),
        ("[", "not valid TOML"),
    ],
)
def test_a_bad_scenario_is_refused(text, cause, refused, tmp_path, model_file):
    (tmp_path / "s.toml").write_text(text)
    assert cause in refused("hil", tmp_path / "s.toml", "--out", tmp_path, "--model", model_file)
