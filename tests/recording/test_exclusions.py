import math
import shutil
from pathlib import Path

import pytest

import bci
from bci.recording.annotations.exclusions import (
    Stretch,
    exclude,
    excluded_parts,
    exclusions,
    name_of,
    restore,
)
from bci.recording.models.copies import find_copies
from bci.recording.recording import Marker
from bci.studies.scoring.journalled import read_journalled


@pytest.fixture
def run(tmp_path):
    folder = tmp_path / "sub-sim" / "ses-20261224" / "ieeg"
    shutil.copytree(Path(__file__).parents[1] / "fixtures" / "v3-learning-weak", folder)
    return next(folder.glob("*.vhdr"))


def test_a_file_from_before_stretches_opens_and_takes_one(run):
    file = run.with_name(run.name.replace("ieeg.vhdr", "exclusions.jsonl"))
    old = '{"at":"2026-01-01T10:00:00+01:00","trial":2,"reason":"coughed"}\n'
    file.write_text(old, encoding="utf-8")
    exclude(run, "a nurse", Stretch(1, 2))
    assert file.read_text(encoding="utf-8").startswith(old)
    assert excluded_parts(run) == {2: "coughed", Stretch(1, 2): "a nurse"}
    assert exclusions(run) == {2: "coughed"}


def test_a_stretch_spoils_the_cues_that_it_touches_and_no_others(run):
    before = read_journalled(run)
    rate_hz, at = before.replay.recording.rate_hz, before.replay.rest_trials[2].start + 9
    exclude(run, "a nurse", stretch := Stretch(at / rate_hz, (at + 1) / rate_hz))
    after = read_journalled(run)
    spoilt = after.replay.recording.spoilt
    assert [spoilt(Marker("", n, n + 1)) for n in (at - 1, at, at + 1)] == [False, True, False]
    assert after.replay.performance.rest_trials == before.replay.performance.rest_trials - 1
    assert after.replay.performance.move_trials == before.replay.performance.move_trials
    restore(run, stretch)
    assert read_journalled(run).replay.performance == before.replay.performance


def test_weights_learned_in_a_run_with_an_excluded_stretch_are_distrusted(run, tmp_path):
    exclude(run, "a nurse", Stretch(1, 2))
    (end,) = [copy for copy in find_copies(tmp_path, "sim") if copy.place == "end"]
    assert "0:01.0 to 0:02.0 is excluded (a nurse)" in end.excluded


@pytest.mark.parametrize("stretch", [(2, 1), (1, 1), (-1, 2), (0, math.nan), (0, math.inf)])
def test_a_stretch_that_is_none_is_refused(run, stretch):
    with pytest.raises(bci.InputError, match="end after it begins"):
        exclude(run, "why", Stretch(*stretch))
    assert not excluded_parts(run)


def test_a_time_is_never_rounded_to_sixty_seconds():
    assert name_of(Stretch(59.97, 3601.25)) == "1:00.0 to 60:01.2"
