import json
from dataclasses import replace

import msgspec
import numpy as np
import pytest
from sklearn.mixture import GaussianMixture

import bci
from bci.recording.annotations.sensations import Sensation, read_sensations, write_sensations
from bci.recording.recording import Marker, Recording
from bci.recording.signal import Channel, Signal
from bci.server.source import open_source
from bci.studies.mapping.scores import RestModel
from bci.studies.mapping.study import Mapper
from bci.workflows.mapping import map_recording

from support import RATE_HZ, SMALL, simulate, with_samples


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("map") / "map.vhdr", seed=4, protocol="mapping")


def test_the_protocol_fits_in_a_quarter_of_an_hour(file):
    recording = bci.read(file)
    assert recording.duration_s == bci.read_protocol("mapping").duration_s < 15 * 60
    assert recording.event_counts() == {"fingers": 5, "rest": 11, "wrist": 5}


def test_finds_the_hand_area_and_how_far_to_shift_the_grid(cli, file, tmp_path):
    cortex = open_source(f"sim:{SMALL}").cortex
    felt = [Sensation("G13", "<i>thumb", "=tingling", 2.5), Sensation("G14", "index", "", None)]
    write_sensations(tmp_path / "felt.tsv", felt)
    assert read_sensations(tmp_path / "felt.tsv") == felt
    assert "'=tingling" in (tmp_path / "felt.tsv").read_text()
    status, output, _ = cli(
        "map",
        file,
        "--task",
        "FINGERS",
        "--rest",
        "rest",
        "--out",
        tmp_path,
        "--sensations",
        tmp_path / "felt.tsv",
    )
    result = json.loads((tmp_path / "map.json").read_text(encoding="utf-8"))
    assert (status, "strongest at" in output) == (0, True)
    assert set(result["z"]) == set(cortex.names) - set(cortex.bad_contacts)
    assert cortex.gamma_share[cortex.names.index(max(result["z"], key=result["z"].get))] > 0.6
    np.testing.assert_allclose(
        result["maps"][0]["shift_mm"], cortex.centre_mm - (10, -10), atol=2.5
    )
    assert [each["band"] for each in result["maps"]] == ["high gamma", "mu and beta"]
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "&lt;i&gt;thumb" in page
    assert "<b>Template brain" in page


def test_nothing_is_highlighted_when_nothing_was_planted(tmp_path):
    mapping = map_recording(
        simulate(tmp_path / "a.vhdr", seed=4, protocol="mapping", settings=f"{SMALL},effect=0")
    )
    assert [(each.significant, each.shift_mm) for each in mapping.maps] == [([], None)] * 4
    assert "no contact responds" in mapping.verdict


def test_the_live_map_grows_into_that_of_the_file(file):
    whole = bci.read(file)

    def so_far(seconds):
        samples = round(seconds * RATE_HZ)
        return replace(
            whole,
            samples=samples,
            events=[
                e._replace(stop=min(e.stop, samples)) for e in whole.events if e.start < samples
            ],
        )

    mapper = Mapper(so_far(121), ["fingers", "wrist"], ["rest"], None, ())
    assert mapper.update(so_far(123)) is None
    assert [
        (each.condition, each.trials, each.significant)
        for each in mapper.update(so_far(127.3)).main_maps
    ] == [("fingers", 1, [])]
    assert msgspec.to_builtins(mapper.update(whole).maps) == msgspec.to_builtins(
        map_recording(whole).maps
    )


def test_surprise_is_the_negative_log_likelihood_of_the_mixture():
    random = np.random.default_rng(0)
    rest = random.standard_normal((400, 1, 3)) + 6 * (np.arange(400) % 2)[:, None, None]
    expected = (
        -GaussianMixture(2, reg_covar=1e-3, random_state=0)
        .fit(rest[:, 0])
        .score_samples(rest[:9, 0] + 1)
    )
    np.testing.assert_allclose(
        RestModel.fit(rest).surprise(rest[:9] + 1)[:, 0], expected, rtol=1e-3
    )


def test_a_file_without_leading_rest_is_refused(refused, later_file, tmp_path):
    assert "before its first task cue" in refused(
        "map", later_file, "--task", "move", "--out", tmp_path
    )


def with_a_late_fault(fault, seconds):
    """12 s of rest, then four trials in which E2 responds very strongly. E5 fails at 22 s."""
    random = np.random.default_rng(0)
    samples = 10 * random.standard_normal((8, 36 * RATE_HZ))
    burst = np.diff(np.cumsum(random.standard_normal(3 * RATE_HZ + 4)), 4) * 60
    events = []
    for start in range(12 * RATE_HZ, 36 * RATE_HZ, 6 * RATE_HZ):
        middle = start + 3 * RATE_HZ
        events += [Marker("fingers", start, middle), Marker("rest", middle, middle + 3 * RATE_HZ)]
        samples[2, start:middle] += burst
    samples[5, 22 * RATE_HZ : (22 + seconds) * RATE_HZ] *= fault
    signal = Signal([Channel(f"E{n}") for n in range(8)], RATE_HZ)
    empty = Recording(name="a", format="", signal=signal, samples=0, fetch=None, events=events)
    return with_samples(empty, samples)


@pytest.mark.parametrize(("fault", "reason"), [(30, "noisy"), (0, "flat"), (np.nan, "has samples")])
def test_a_contact_that_fails_during_the_trials_is_dropped_and_named(fault, reason):
    whole = with_a_late_fault(fault, 14)
    early = replace(whole, samples=21 * RATE_HZ)
    live = Mapper(early, ["fingers"], ["rest"], None, ())
    assert not live.update(early).check.bad
    mapping = live.update(whole)
    assert (list(mapping.check.bad), mapping.maps[0].significant[0]) == (["E5"], "E2")
    assert f"E5 ({reason}" in mapping.verdict
    assert mapping.maps == Mapper(whole, ["fingers"], ["rest"], None, ()).update(whole).maps


def test_a_brief_glitch_costs_its_windows_and_not_the_contact():
    whole = with_a_late_fault(1000, 1)
    mapping = Mapper(whole, ["fingers"], ["rest"], None, ()).update(whole)
    assert (mapping.check.bad, mapping.maps[0].significant[0]) == ({}, "E2")
