import numpy as np
import pytest
from scipy import signal

import bci
from bci.server.source import open_source
from bci.simulator.simulation import Simulation
from bci.simulator.ward.presets import PRESETS, without_ward

from support import RATE_HZ, SMALL

EVERYTHING = f"ward={'+'.join(PRESETS)}," + ",".join(
    f"{name}_from_s=0.23" for name, keys in PRESETS.items() if "from_s" in keys
)


def take(simulation, seconds):
    return np.hstack([simulation.take(RATE_HZ)[0] for _ in range(seconds)])


def added(text, seconds):
    """What the ward adds to the clean signal, the simulation, and the truth."""
    simulation = Simulation(f"{SMALL},{text}", None)
    clean = take(Simulation(without_ward(f"{SMALL},{text}"), None), seconds)
    return take(simulation, seconds) - clean, simulation, simulation.ward.disturbances(seconds)


def between(samples, start_s, stop_s):
    return samples[..., round(start_s * RATE_HZ) : round(stop_s * RATE_HZ)]


def peak_hz(trace):
    frequencies, density = signal.periodogram(trace, RATE_HZ, "hann", 40 * RATE_HZ)
    return frequencies[density.argmax()]


def test_without_a_ward_a_seed_gives_what_it_always_gave():
    source = open_source(f"sim:{SMALL},seed=3", fast=True)
    assert source.description == (
        "sim:seed=3,patient=0,channels=25,rate=512.0,mains=50.0,effect=1.0,paradigm=hand,"
        "arm=contralateral,glove=False"
    )
    np.testing.assert_allclose(
        source.read(1).samples[12, :3], [-2317.1, -2287.83, -2288.39], atol=0.01
    )


def test_the_blocks_and_asking_for_the_truth_change_nothing():
    whole, pieces = (Simulation(f"{SMALL},{EVERYTHING}", None) for _ in range(2))
    truth = pieces.ward.disturbances(600)
    blocks = [pieces.take(count)[0] for count in (1, 0, 7, 300, 1, 51, 1640)]
    assert (np.hstack(blocks) == whole.take(2000)[0]).all()
    assert whole.ward.disturbances(600) == truth


def test_the_description_gives_the_same_run_again():
    first = Simulation(f"{SMALL},{EVERYTHING},spikes_at=g07+far,seed=4", None)
    assert (take(Simulation(first.settings_text, None), 2) == take(first, 2)).all()


@pytest.mark.parametrize("preset", [name for name in PRESETS if name != "second-day"])
def test_the_truth_tells_exactly_when_the_signal_is_disturbed(preset):
    length = "" if preset == "spikes" else f",{preset}_for_s=2"
    extra, _, truth = added(f"ward={preset},{preset}_per_min=15{length}", 10)
    time_s, inside = np.arange(extra.shape[1]) / RATE_HZ, np.zeros(extra.shape[1], dtype=bool)
    assert truth
    for each in truth:
        assert np.abs(between(extra, each.start_s, each.stop_s)).max() > 5
        inside |= (time_s >= each.start_s) & (time_s < each.stop_s)
    assert not extra[:, ~inside].any()


@pytest.mark.parametrize("preset", ["spikes", "chewing", "seizures"])
def test_troubles_come_at_their_rate(preset):
    truth = Simulation(f"{SMALL},ward={preset}", None).ward.disturbances(6 * 3600)
    assert len(truth) / 360 == pytest.approx(PRESETS[preset]["per_min"], rel=0.05)


def test_one_trouble_leaves_another_as_it_was():
    both, spikes, muscle = (
        added(f"ward={ward}", 5)[0] for ward in ("muscle+spikes", "spikes", "muscle")
    )
    np.testing.assert_allclose(both, spikes + muscle, atol=0.01)


def test_spikes_are_focal_sharp_and_varied_with_a_ripple_and_a_slow_wave():
    extra, simulation, truth = added("ward=spikes,spikes_per_min=60,spikes_uv=500", 30)
    focus = simulation.cortex.names.index(truth[0].contacts[0])
    assert 0.05 < simulation.cortex.gamma_share[focus] < 0.6
    assert extra[focus].std() > 20 * extra.std(axis=1).min()
    spikes = np.array([between(extra[focus], e.start_s, 30)[:256] for e in truth[:-1]])
    peaks = -spikes.min(axis=1)
    assert np.median(peaks) == pytest.approx(500, rel=0.2)
    assert peaks.std() > 50
    assert np.median((between(spikes, 0, 0.11) < -peaks[:, None] / 2).sum(axis=1)) < 0.04 * RATE_HZ
    assert between(spikes, 0.2, 0.26).mean() < -100
    ripples = signal.sosfiltfilt(signal.butter(4, 70, "high", fs=RATE_HZ, output="sos"), spikes)
    assert 20 < np.median(np.abs(ripples).max(axis=1)) < 100


def test_the_focus_belongs_to_the_patient_and_a_failing_contact_to_the_run():
    def places(preset):
        text = f"{SMALL},ward={preset},{preset}_at=any"
        wards = [Simulation(text, None, seed).ward for seed in range(4)]
        return {ward.disturbances(60)[0].contacts for ward in wards}

    assert len(places("spikes")) == 1 < len(places("noisy"))


def test_a_seizure_starts_small_and_fast_and_ends_as_large_slow_spikes():
    extra, simulation, _ = added("ward=seizures,seizures_from_s=0,seizures_hz=100", 40)
    trace = extra[simulation.cortex.gamma_share.argmax()]
    early, middle, late = (between(trace, at_s, at_s + 2) for at_s in (0, 19, 37))
    assert [peak_hz(early), peak_hz(middle)] == pytest.approx([92, 17], rel=0.1)
    assert 6 <= len(signal.find_peaks(-late, height=150, distance=RATE_HZ // 10)[0]) <= 9
    assert np.abs(early).max() == pytest.approx(28, rel=0.3)
    assert -late.min() > max(200, 1.5 * late.max())


def test_chewing_comes_in_bursts_and_fades_across_the_grid():
    extra, simulation, (bout,) = added("ward=chewing,chewing_from_s=0,chewing_per_min=0", 8)
    fast, names = np.diff(extra), simulation.cortex.names
    edge = [names.index(name) for name in bout.contacts]
    assert len(edge) == 5
    assert fast[edge].std() > 2 * fast[[24 - row for row in edge]].std()
    assert 1 < peak_hz(np.abs(fast[edge]).mean(axis=0)) < 1.8


@pytest.mark.parametrize(
    ("text", "hz", "uv"),
    [("hum,mains=60", 60.15, 300), ("device,device_hz=87,device_from_s=0", 87, 20)],
)
def test_a_line_has_its_frequency_and_survives_the_common_average(text, hz, uv):
    extra, _, _ = added(f"ward={text}", 4)
    assert peak_hz(extra[0]) == pytest.approx(hz, abs=0.03)
    assert np.median(extra.std(axis=1)) * np.sqrt(2) == pytest.approx(uv, rel=0.15)
    assert (extra - extra.mean(axis=0)).std() > 0.3 * extra.std()


@pytest.mark.parametrize(("preset", "rank"), [("crackling", 0), ("noisy", 1), ("dead", 0)])
def test_a_failing_contact_fails_alone(preset, rank):
    extra, simulation, _ = added(f"ward={preset},{preset}_from_s=0", 2)
    expected = np.argsort(-simulation.cortex.gamma_share)[rank]
    assert np.flatnonzero(extra.any(axis=1)).tolist() == [expected]


def test_on_the_second_day_the_gains_differ_and_other_contacts_are_bad():
    simulation = Simulation(f"{SMALL},ward=second-day", None)
    today, yesterday = take(simulation, 4), take(Simulation(SMALL, None), 4)
    (day,), cortex = simulation.ward.disturbances(4), simulation.cortex
    assert not set(day.contacts) & set(cortex.bad_contacts)
    dead, noisy, humming = (cortex.names.index(name) for name in day.contacts)
    assert not today[dead].any()
    assert np.diff(today[noisy]).std() > 3 * np.diff(yesterday[noisy]).std()
    assert peak_hz(today[humming]) == pytest.approx(50, abs=0.1)
    sound = [name not in (*day.contacts, *cortex.bad_contacts) for name in cortex.names]
    assert 0.08 < np.log(today[sound].std(axis=1) / yesterday[sound].std(axis=1)).std() < 0.25


@pytest.mark.parametrize(
    "patient",
    [
        "paradigm=fingers,glove=true",
        "paradigm=force",
        "paradigm=reach",
        "channels=1,rate=128,mains=0",
    ],
)
def test_every_patient_can_be_on_the_ward_and_sensors_are_spared(patient):
    troubled, clean = (Simulation(f"{SMALL},{patient},{ward}", None) for ward in (EVERYTHING, ""))
    contacts, samples, before = len(clean.cortex.names), take(troubled, 1), take(clean, 1)
    assert np.isfinite(samples).all()
    assert (samples[:contacts] != before[:contacts]).any()
    assert (samples[contacts:] == before[contacts:]).all()


def test_the_command_writes_a_ward_into_a_file(cli, tmp_path):
    wards = "--ward", "dead,dead_at=G03,dead_from_s=1", "--ward", "spikes"
    status, _, errors = cli("simulate", "--out", tmp_path / "w.vhdr", "--seconds", 2, *wards)
    assert status == 0, errors
    first, second = np.split(bci.read(tmp_path / "w.vhdr").read()[2], 2)
    assert first.all()
    assert not second.any()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ward=spike", "no preset 'spike'. Did you mean 'spikes'"),
        ("ward=spikes,chewing", "join several with \\+"),
        ("ward=spikes,spikes_size=3", "spikes takes spikes_uv, spikes_at"),
        ("ward=spikes,spike_uv=3", "Did you mean 'spikes_uv'"),
        ("ward=spikes,hum_uv=3", "Write ward=spikes\\+hum"),
        ("ward=spikes,spikes_uv=nan", "spikes_uv cannot be 'nan'. Give a size"),
        ("ward=seizures,seizures_for_s=null", "seizures_for_s cannot be 'null'"),
        ("ward=dead,dead_at=G99", "dead_at names 'G99'.*best.*G01"),
        ("ward=dead,dead_per_min=2", "has no end.*dead_for_s below 30"),
        ("ward=seizures,seizures_per_min=2", "lasts 40 s.*seizures_for_s below 30"),
        ("ward=device,device_hz=300", "cannot carry. Give at most 230"),
    ],
)
def test_a_wrong_setting_is_named_with_its_remedy(text, message):
    with pytest.raises(bci.InputError, match=message):
        open_source(f"sim:{SMALL},{text}")
