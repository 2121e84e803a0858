"""Kinds of fault, in files of our own making."""

import datetime
import warnings

import edfio
import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bci
from bci.errors import DataWarning
from bci.recording.recording import Marker

from support import RATE_HZ, run_arguments, simulate
from writers import dat_file, nsx_file, xdf_chunk, xdf_header, xdf_samples

NOISE = np.random.default_rng(0).integers(-100, 100, (2, 1000))


@given(
    sample_type=st.sampled_from(["int16", "int32", "float32"]),
    gain=st.sampled_from([("0.5", 0.5), ("0.1muV", 0.1), ("1e-3mV", 1), ("1/4", 0.25)]),
    codes=st.lists(st.integers(0, 4095), min_size=1, max_size=20),
)
def test_dat_round_trip(tmp_path, sample_type, gain, codes):
    codes = np.repeat([*codes, 1], 9)
    raw = NOISE[:, : len(codes)]
    recording = bci.read(
        dat_file(
            tmp_path / "a.dat",
            raw,
            codes,
            sample_type=sample_type,
            gain=gain[0],
            names=["C%203", "50%%"],
        )
    )
    assert (recording.channels, recording.rate_hz) == (["C 3", "50%"], 256)
    np.testing.assert_allclose(recording.read(), (raw - 3) * gain[1], rtol=1e-6)
    decoded = [
        int(e.label.removeprefix("StimulusCode="))
        for e in recording.events
        for _ in range(e.start, e.stop)
    ]
    assert decoded == codes.tolist()


def small_file(folder, ending):
    path = folder / f"small{ending}"
    if ending == ".dat":
        return dat_file(path, NOISE, np.arange(1000) // 100)
    if ending == ".ns3":
        return nsx_file(path, [(0, NOISE.T[:400]), (9, NOISE.T[400:])])
    if ending == ".xdf":
        chunks = [
            xdf_samples(1, [n / 500] + [None] * 99, NOISE.T[n : n + 100])
            for n in range(0, 1000, 100)
        ]
        markers = xdf_header(2, "M", "Markers", 1, 0, "string") + xdf_samples(2, [1.0], ["go"])
        path.write_bytes(b"XDF:" + xdf_header(1, "A", "EEG", 2, 500) + markers + b"".join(chunks))
        return path
    return simulate(path, seed=0, seconds=5, settings="channels=2,rate=256")


@pytest.mark.parametrize("ending", [".dat", ".xdf", ".ns3", ".edf"])
@settings(max_examples=150)
@given(
    changes=st.lists(
        st.tuples(
            st.integers(0, 700),
            st.binary(max_size=4) | st.sampled_from([b"99999999", b"-1", b" ", b"nan"]),
        ),
        max_size=4,
    ),
    keep=st.integers(0, 9000),
)
def test_a_damaged_file_opens_or_is_refused_by_name(tmp_path, ending, changes, keep):
    whole = tmp_path / f"small{ending}"
    data = bytearray((whole if whole.exists() else small_file(tmp_path, ending)).read_bytes())
    for at, patch in changes:
        data[at : at + len(patch)] = patch
    (path := tmp_path / f"damaged{ending}").write_bytes(data[: keep or None])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            recording = bci.read(path)
            outcome = recording.read().shape == (len(recording.channels), recording.samples)
        except bci.InputError as error:
            # Our own parser must know the cause, not merely survive it.
            outcome = path.name in str(error) and (
                ending != ".dat" or "contents are damaged" not in str(error)
            )
    assert outcome


@pytest.mark.parametrize("ending", [".dat", ".xdf", ".ns3", ".edf", ".fif", ".vhdr"])
def test_a_file_cut_short_opens_up_to_its_last_whole_sample(tmp_path, ending):
    path = small_file(tmp_path, ending)
    whole = bci.read(path).read()
    data = path.with_suffix(".eeg") if ending == ".vhdr" else path
    data.write_bytes(data.read_bytes()[:-1003])
    with pytest.warns(DataWarning, match="cut short"):
        cut = bci.read(path)
    assert whole.shape[1] - 256 <= cut.samples < whole.shape[1]
    assert (cut.read() == whole[:, : cut.samples]).all()


@pytest.mark.parametrize("samples", [0, 1])
def test_info_describes_a_file_however_short(cli, tmp_path, samples):
    path = small_file(tmp_path, ".vhdr")
    path.with_suffix(".eeg").write_bytes(bytes(8 * samples))
    for file in (
        path,
        path.with_suffix(".eeg"),
        dat_file(tmp_path / "a.dat", NOISE[:, :samples], [1] * samples),
    ):
        assert f"({samples} samples)" in cli("info", file)[1]


@pytest.mark.parametrize(
    ("ending", "old", "new"),
    [
        (".dat", b"SourceCh= 2", b"SourceCh= 2000000000"),
        (".dat", b"StatevectorLen= 3", b"StatevectorLen= 3000000000"),
        (".dat", b"256Hz", b"256GHz"),
        (".vhdr", b"NumberOfChannels=2", b"NumberOfChannels=2000000000"),
        (".xdf", b">500<", b">5e9<"),
        (".edf", b"3   G1", b"9999G1"),
    ],
)
def test_absurd_sizes_are_refused_against_a_limit(refused, tmp_path, ending, old, new):
    path = small_file(tmp_path, ending)
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new, 1))
    assert "limit" in refused("info", path)


def test_xdf_takes_the_only_plausible_stream_or_lists_them(tmp_path):
    def streams(*described):
        chunks = [
            xdf_header(n, *each) + xdf_samples(n, np.arange(1000) / each[-1], NOISE.T)
            for n, each in enumerate(described)
        ]
        (tmp_path / "a.xdf").write_bytes(b"XDF:" + b"".join(chunks))
        return tmp_path / "a.xdf"

    assert bci.read(streams(("Eyes", "Gaze", 2, 1000), ("Amp", "EEG", 2, 500))).channels == [
        "Amp0",
        "Amp1",
        "Eyes0",
        "Eyes1",
    ]
    both = streams(("Left", "EEG", 2, 500), ("Right", "EEG", 2, 500))
    with pytest.raises(bci.InputError, match=r"--stream.*Left.*Right"):
        bci.read(both)
    assert bci.read(both, stream="right").channels[0] == "Right0"


def test_xdf_places_cues_by_the_recorders_clock_and_tells_bursts_from_gaps(tmp_path):
    stamps = np.arange(1000) // 50 * 0.5 + 0.49 + 60 * (np.arange(1000) >= 600)
    offset = xdf_chunk(4, 2, np.array([1000.0, -1000.0]).tobytes())
    markers = (
        xdf_header(2, "M", "Markers", 1, 0, "string")
        + offset
        + xdf_samples(2, [1001.4, 1030], ["a", "b"])
    )
    (tmp_path / "a.xdf").write_bytes(
        b"XDF:" + xdf_header(1, "A", "EEG", 2, 100) + markers + xdf_samples(1, stamps, NOISE.T)
    )
    recording = bci.read(tmp_path / "a.xdf")
    assert recording.gaps == [600]
    assert recording.events == [Marker("a", 100, 600), Marker("b", 600, 1000)]


def test_nsx_with_a_stamp_on_every_sample(tmp_path):
    packets = [(n / 1000 + 5 * (n >= 700), NOISE.T[n : n + 1]) for n in range(1000)]
    recording = bci.read(nsx_file(tmp_path / "a.ns2", packets))
    assert recording.gaps == [700]
    assert (recording.read(650, 750) == NOISE[:, 650:750] / 4).all()


def test_a_discontinuous_edf_has_gaps_and_its_cues_in_place(tmp_path):
    signal = edfio.EdfSignal(NOISE[0, :400] * 1.0, 100, label="C3", physical_dimension="uv")
    edfio.Edf([signal], annotations=[edfio.EdfAnnotation(3.25, 0.5, "go")]).write(
        path := tmp_path / "a.edf"
    )
    data = (
        path.read_bytes()
        .replace(b"EDF+C", b"EDF+D")
        .replace(b"+3\x14", b"+9\x14")
        .replace(b"+3.25", b"+9.25")
    )
    path.write_bytes(data)
    recording = bci.read(path)
    assert (recording.gaps, recording.events) == ([300], [Marker("go", 325, 375)])
    np.testing.assert_allclose(recording.read()[0], NOISE[0, :400], atol=0.01)


def as_raw(recording, **extra_channels):
    names, kinds = (
        [*recording.channels, *extra_channels],
        ["ecog"] * 25 + ["eeg"] * len(extra_channels),
    )
    data = np.vstack([recording.read().astype(float), *extra_channels.values()]) / 1e6
    return mne.io.RawArray(data, mne.create_info(names, RATE_HZ, kinds), verbose="error")


@pytest.mark.parametrize(("length", "labels"), [(3, ("7", "9")), (4 * RATE_HZ, ("7", "0"))])
def test_cues_come_from_a_trigger_channel_that_never_enters_the_model(
    screening_file, model, length, labels
):
    recording = bci.read(screening_file)
    status = np.full(recording.samples, 0x980000)
    status[5000:] += 0x010000
    for event in recording.events:
        status[event.start : event.start + length] += int(labels[event.label == "rest"])
    raw = as_raw(recording, Status=status, Force=status % 8 * 1000.0)
    raw.apply_function(lambda x: x * 1e6, picks="Status").set_channel_types(
        {"Status": "stim"}, on_unit_change="ignore"
    )
    assert bci.read(raw).labelled(labels[:1]) == [
        e._replace(label="7") for e in recording.labelled(["move"])
    ]
    result = bci.screen(raw, move=labels[0], rest=labels[1])
    assert result.model.channels == model.channels
    assert result.accuracy > 0.95


def test_a_raw_object_replays_like_its_file(later, model):
    assert bci.replay(as_raw(later), model).decisions == bci.replay(later, model).decisions


def test_no_window_spans_a_pause_in_a_file(later, model):
    joined = mne.concatenate_raws([as_raw(later), as_raw(later)], verbose="error")
    after = [u for u in bci.replay(joined, model).decisions if 0 < u.sample - later.samples < 256]
    assert {(update.score, update.command) for update in after} == {(None, "hold")}


@pytest.mark.slow
def test_a_patients_name_and_birth_date_reach_no_output(cli, tmp_path, screening_file):
    recording = bci.read(screening_file)
    edf = edfio.Edf(
        [
            edfio.EdfSignal(row.astype(float), RATE_HZ, label=name, physical_dimension="uV")
            for name, row in zip(recording.channels, recording.read(), strict=True)
            if np.ptp(row)
        ],
        patient=edfio.Patient(
            code="Secretcode", name="Secretname", birthdate=datetime.date(1951, 3, 2)
        ),
        annotations=[edfio.EdfAnnotation(e.start / RATE_HZ, 4, e.label) for e in recording.events],
    )
    edf.write(file := tmp_path / "Secretfile.edf")
    out = tmp_path / "out"
    said = [
        cli("info", file, "--json"),
        cli("screen", file, "--out", out / "s"),
        cli("replay", file, "--model", out / "s", "--out", out / "r"),
        cli(
            *run_arguments(
                "hand-free",
                out / "d",
                "--fast",
                "--seconds",
                3,
                source=f"file:{file}",
                model=out / "s",
                subject="P1",
            )
        ),
    ]
    assert [status for status, *_ in said] == [0] * 4
    written = (
        b"".join(each.read_bytes() for each in out.rglob("*") if each.is_file())
        + repr(said).encode()
    )
    assert not any(
        secret in written
        for secret in (b"Secretcode", b"Secretname", b"Secretfile", b"MAR-1951", b"1951-03")
    )
