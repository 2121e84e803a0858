"""One patient's model on their other exports."""

from itertools import pairwise
from pathlib import Path

import msgspec
import numpy as np
import pytest

import bci
from bci.bench.groups.rates import exported
from bci.decoding.history import model_id
from bci.decoding.transfer.fitting import fit_to
from bci.errors import DataWarning
from bci.loop.events import Dropped, Update
from bci.recording.journal import find_journal
from bci.recording.pooling import made_alike
from bci.recording.reading.renaming import with_names
from bci.recording.recording import Marker
from bci.recording.replay.stepping import step_through
from bci.recording.signal import Signal

from support import protocol, run_arguments, runs_in, with_samples

FIXTURES = Path(__file__).parents[1] / "fixtures"


def respelt(recording, form):
    return with_names(recording, {name: form.format(int(name[1:])) for name in recording.channels})


def scores(result):
    return np.array([each.score for each in result.decisions], dtype=float)


@pytest.fixture(scope="module")
def own(later, model):
    return bci.replay(later, model, adaptation="fixed")


def test_a_model_that_fits_is_left_as_it_is(model, later):
    assert fit_to(model, later.channels, later.rate_hz * (1 + 1e-7)) == (model, [])


@pytest.mark.parametrize("form", ["g{}", "POL G{}", "EEG G {:03}-REF"])
def test_another_spelling_decides_alike(model, later, own, form):
    other = bci.replay(respelt(later, form), model, adaptation="fixed")
    assert other.decisions == own.decisions
    assert any("spelt otherwise" in note for note in other.recording.notes)
    assert other.model.history.parent == model_id(model)


@pytest.mark.parametrize("form", ["G'{}", "G{0}-G1{0}"])
def test_other_contacts_need_a_renaming(model, later, form):
    with pytest.raises(bci.InputError, match="--rename"):
        bci.replay(respelt(later, form), model)


def test_two_channels_that_match_one_name_stop_it(model, later):
    with pytest.raises(bci.InputError, match="g2, POL G2"):
        bci.replay(with_names(later, {"G01": "g2", "G02": "POL G2"}), model)


@pytest.mark.parametrize("rate_hz", [500, 511.9, 1000, 2048])
def test_another_rate_gives_nearly_the_same_scores(model, later, own, rate_hz):
    other = bci.replay(exported(later, rate_hz), model, adaptation="fixed")
    assert other.performance.accuracy >= own.performance.accuracy - 0.02
    assert not other.incidents
    assert other.decisions[-1].sample == pytest.approx(42 * rate_hz, abs=0.05 * rate_hz)
    count = min(len(own.decisions), len(other.decisions))
    difference = (scores(other)[:count] - scores(own)[:count])[25:]
    assert abs(difference.mean()) < 0.05
    assert difference.std() < 0.1


def in_white_noise(later, rate_hz, seed):
    """Four contacts with the same noise per sample at any rate, as an amplifier's own would be."""
    seconds = np.arange(round(84 * rate_hz)) / rate_hz
    samples = np.random.default_rng(seed).normal(0, 10, (4, len(seconds)))
    # With no reaction time, this would be the cue's wire.
    samples[1] *= 1 + (seconds % 8 >= 4.2)
    edges = [round(each * rate_hz) for each in range(4, 85, 4)]
    events = [Marker(("move", "rest")[n % 2], *each) for n, each in enumerate(pairwise(edges))]
    signal = Signal(later.signal.channels[:4], rate_hz)
    return with_samples(later, samples, signal=signal, events=events)


@pytest.mark.parametrize("rate_hz", [500, 2048])
def test_noise_whose_density_goes_with_the_rate_is_allowed_for(later, rate_hz):
    model = bci.screen(in_white_noise(later, 1000, seed=1)).model
    result = bci.replay(in_white_noise(later, rate_hz, seed=2), model)
    assert result.performance.accuracy >= 0.98
    assert result.performance.move_trials == 10


def test_a_low_rate_costs_bands_and_says_how_much(model, later):
    with pytest.warns(DataWarning, match=r"cannot carry its bands from 95 to 200 Hz.*keeps \d+%"):
        result = bci.replay(exported(later, 256), model)
    assert result.performance.accuracy > 0.9
    assert result.model.forecast is None
    assert msgspec.json.decode(msgspec.json.encode(result.model), type=bci.Model) == result.model


def test_a_rate_that_leaves_too_little_is_refused(screening_file, later):
    only_gamma = bci.screen(screening_file, bands=["130-160"]).model
    with pytest.raises(bci.InputError, match=r"only 0%.*356 Hz or more"):
        bci.replay(exported(later, 256), only_gamma)


@pytest.mark.parametrize("name", ["v1-feedback", "v1-reach-feedback", "v2-fingers-feedback"])
def test_models_of_earlier_releases_are_carried_over_too(name):
    run = bci.read(next((FIXTURES / name).glob("*.vhdr")))
    header = find_journal(run.path).header
    both = [
        [
            e.score
            for e in step_through(each, None, header.protocol, header.model)
            if type(e) is Update
        ]
        for each in (run, exported(run, 2 * run.rate_hz))
    ]
    difference = np.subtract(*np.array([each[25 : len(both[0]) - 1] for each in both], float))
    assert np.nanmedian(np.abs(difference)) < 0.1


def test_a_stored_run_keeps_doing_without_a_contact_that_it_did_not_match(model, later):
    channels = [name.replace("G02", "g2") for name in later.channels]

    def dropped(**stored):
        loop = bci.Loop(protocol("hand-free"), model, channels, later.rate_hz, **stored)
        return [each.channel for each in loop.push(later.read(0, 1)) if isinstance(each, Dropped)]

    assert (dropped(), dropped(began_with=model)) == ([], ["G02"])


@pytest.mark.slow
def test_a_live_run_at_another_rate_and_under_other_names_verifies(cli, model_file, tmp_path):
    table = tmp_path / "names.csv"
    table.write_text("from,to\n" + "".join(f"G{n:02},POL G{n}\n" for n in range(1, 26)))
    options = "--fast", "--seconds", 24, "--rename", table, "--exclude", "g2"
    source = "sim:channels=25,rate=999.9"
    status, output, errors = cli(
        *run_arguments("hand-feedback", tmp_path, *options, source=source, model=model_file)
    )
    assert status == 0, errors
    assert (output + errors).count("carried over from 512 Hz to 999.9 Hz") == 1
    (path,) = runs_in(tmp_path)
    run = bci.read(path)
    assert (run.rate_hz, run.samples, run.channels[0]) == (999.9, 23998, "POL G1")
    assert cli("verify", path)[0] == 0
    assert bci.replay(run).performance.accuracy > 0.9


def test_pooled_exports_keep_their_signal_their_events_and_their_gaps(later):
    seconds = np.arange(later.samples) / later.rate_hz
    wave = np.sin(2 * np.pi * 150 * seconds) + 1000 * (seconds >= 10)
    alias = np.sin(2 * np.pi * 240 * seconds)
    fast = with_samples(later, [wave + alias] * 25, gaps=[5120], events=[Marker("a", 512, 1024)])
    _, pooled = made_alike([exported(later, 399.9), respelt(fast, "g{}")])
    assert (pooled.rate_hz, pooled.channels) == (399.9, later.channels)
    assert (pooled.gaps, pooled.events) == ([3999], [("a", 400, 800)])
    seconds = np.arange(pooled.samples) / 399.9
    error = pooled.read()[0] - np.sin(2 * np.pi * 150 * seconds) - 1000 * (seconds >= 10)
    assert np.abs(error).max() < 2
    assert np.abs(error[100:3900]).max() < 0.01
    assert np.array_equal(pooled.read(3000, 7001), pooled.read()[:, 3000:7001])


def test_screening_pools_rates_and_spellings(screening_file, later):
    alone = bci.screen(screening_file)
    other = respelt(exported(later, 1000), "EEG G{}-Ref")
    pooled = bci.screen([other, screening_file], exclude="g01")
    assert pooled.usable
    assert pooled.move_trials > alone.move_trials
    assert (pooled.model.rate_hz, pooled.bad_channels[0]) == (512, "EEG G1-Ref")
