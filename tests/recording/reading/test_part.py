"""`--from` and `--to`."""

import json

import numpy as np
import pytest

import bci

from support import run_arguments, runs_in


@pytest.mark.parametrize(
    ("start", "stop"), [(10, 30), ("10", "30.0"), ("0:10", "0:00:30"), ("10 s", "0.5min")]
)
def test_a_part_holds_its_own_samples_and_events(later, later_file, start, stop):
    part = bci.read(later_file, start=start, stop=stop)
    assert np.array_equal(part.read(), later.read(5120, 15360))
    inside = [each for each in later.events if each.start >= 5120 and each.stop <= 15360]
    assert inside
    assert {(e.label, e.start - 5120, e.stop - 5120) for e in inside} <= set(part.events)
    assert all(0 <= each.start < each.stop <= part.samples for each in part.events)


def test_an_events_table_counts_from_the_files_beginning(cli, later_file, tmp_path):
    table = tmp_path / "events.csv"
    table.write_text("onset,duration,trial_type\n2,1,early\n20,1,late\n")
    _, output, errors = cli("info", later_file, "--events", table, "--from", 10, "--json")
    described = json.loads(output)
    assert (described["events"], described["duration_s"], errors) == ({"late": 1}, 32, "")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--from", "soon"), "not a time"),
        (("--to", "-3"), "not a time"),
        (("--from", "1:00"), "lasts 42 s"),
        (("--from", 20, "--to", 10), "earlier time"),
    ],
)
def test_a_part_that_is_none_is_refused(refused, later_file, options, words):
    assert words in refused("info", later_file, *options)


@pytest.mark.slow
def test_a_part_of_a_run_is_replayed_with_its_model(cli, refused, model_file, tmp_path):
    arguments = run_arguments(
        "hand-feedback", tmp_path, "--fast", "--seconds", 40, model=model_file
    )
    assert "only to --source file" in refused(*arguments, "--from", 3)
    assert cli(*arguments)[0] == 0
    result = bci.replay(bci.read(runs_in(tmp_path)[0], start=13))
    assert not result.as_recorded
    assert result.performance.accuracy > 0.9
