"""The report of a subject's progress over the days."""

import json
import os
import shutil

import numpy as np
import pytest
from scipy import stats
from stored_runs import FEEDBACK, record, rows_of

import bci
from bci.errors import InputError
from bci.loop.events import Gap, Pause, Resume, Threshold
from bci.loop.protocol import Phase
from bci.recording.annotations.exclusions import exclude
from bci.recording.journal import Note, journal_path
from bci.studies.progress.comparison import compare, rank_sum_p_value
from bci.studies.progress.finding import find_runs
from bci.studies.progress.history import read_history
from bci.studies.progress.runs import load_run
from bci.workflows.progress_report import report

from support import RATE_HZ, protocol

SCREENING = protocol("hand-screening", trials=6)
NOTE = "=1+1 <script>alert(1)</script>\n@tired"


def rest(seconds):
    return protocol("rest-baseline", phases=[Phase(label="rest", duration_s=seconds)])


def course_of(root):
    return read_history("P01", find_runs(root, "P01"))


def only_day(root):
    (section,) = course_of(root).sections
    (day,) = section.days
    return day


@pytest.fixture(scope="module")
def study(tmp_path_factory, model):
    """A day without control, a day with it, a baseline, and one run marked as live."""
    root = tmp_path_factory.mktemp("study")
    for minute in range(4):
        # In UTC, this is already the next day.
        record(root, f"2025-03-01T23:0{minute}", FEEDBACK, model, effect=0)
        record(root, f"2025-03-04T10:0{minute}", FEEDBACK, model, requests=[Note(512, NOTE)])
    record(root, "2025-03-02T09:00", rest(95))
    record(root, "2025-03-04T11:00", FEEDBACK, model, origin="live")
    return root


@pytest.fixture(scope="module")
def made(study):
    return report(study, "sub-P01")


@pytest.mark.slow
def test_control_shows_against_the_baseline_and_its_absence_does_not(made):
    without, resting, controlled = made.history.sections[1].days
    assert [without.date, resting.date] == ["2025-03-01", "2025-03-02"]
    assert resting.feedback is None
    assert resting.comparison is None
    assert without.comparison.verdict == "No clear difference"
    assert controlled.comparison.verdict == "Above the baseline"
    assert controlled.comparison.p_value == pytest.approx(2 / 126)
    assert controlled.feedback.started == 1
    assert controlled.feedback.movement_time > 0.5
    assert [piece.start_s for piece in controlled.baseline_runs] == [0, 18, 36, 54, 72]
    assert controlled.baseline.move_trials == 10
    assert controlled.baseline.movement_time < 0.1
    assert without.maps.bands["high_gamma"].peak is None
    assert controlled.maps.bands["high_gamma"].peak


def test_origins_are_never_pooled_and_a_missing_baseline_is_explained(made):
    live, simulated = made.history.sections
    assert (live.origin, live.days[0].feedback.runs, live.days[0].comparison) == ("live", 1, None)
    assert simulated.days[-1].feedback.runs == 4
    live_part, simulated_part = made.page.read_text(encoding="utf-8").split("<section")[1:]
    assert "bci run rest-baseline" in live_part
    assert "bci run rest-baseline" not in simulated_part
    assert "not a patient" in simulated_part
    assert "not a patient" not in live_part


def test_the_three_files_agree_and_text_stays_text(study, made):
    assert made.page == study / "derivatives" / "bci" / "sub-P01" / "report" / "report.html"
    page = made.page.read_text(encoding="utf-8")
    day = json.loads(made.json.read_bytes())["sections"][1]["days"][-1]
    row = rows_of(made, "day")[-1]
    assert float(row["movement_time"]) == day["feedback"]["movement_time"]
    assert float(row["p_value"]) == day["comparison"]["p_value"]
    assert f"{100 * day['feedback']['movement_time']:.1f} %" in page
    assert "<script" not in page
    assert "&lt;script&gt;" in page
    assert "http" not in page.split("base64")[0]
    assert page.count("src=") == page.count('src="data:') > 0
    assert day["runs"][0]["remarks"] == [{"text": f"Note: {NOTE}", "time_s": 1}]
    assert "@tired" in rows_of(made, "run")[-1]["remarks"]


def test_figures_come_from_the_journal_not_from_decoding_again(tmp_path, model):
    path = record(tmp_path, "2025-03-01T10:00", FEEDBACK, model)
    assert load_run(path).figures.performance == bci.replay(path).performance
    journal = journal_path(path)
    journal.write_bytes(journal.read_bytes().replace(b'"command":"open"', b'"command":"hold"'))
    assert load_run(path).figures.performance.movement_time == 0


def test_the_baseline_gets_each_runs_own_settings(tmp_path, model):
    """A threshold that opens the hand for anyone must not pass for skill."""
    record(tmp_path, "2025-03-01T09:00", rest(40), requests=[Gap(21 * RATE_HZ)])
    record(tmp_path, "2025-03-01T10:00", FEEDBACK, model)
    record(tmp_path, "2025-03-01T10:05", FEEDBACK, model, requests=[Threshold(100, -50)])
    day = only_day(tmp_path)
    strict, lax = (piece.performance for piece in day.baseline_runs)
    assert strict.movement_time < 0.1
    assert lax.movement_time > 0.95
    assert (strict.move_trials, lax.move_trials) == (2, 1)
    assert day.comparison.too_few


def test_a_pause_delays_no_threshold_and_a_seizure_is_not_scored(tmp_path, model):
    requests = [Pause(7 * RATE_HZ, "seizure"), Resume(9 * RATE_HZ), Threshold(10 * RATE_HZ, 0.1)]
    run = load_run(record(tmp_path, "2025-03-01T10:00", FEEDBACK, model, requests=requests))
    assert run.thresholds == [Threshold(7 * RATE_HZ, 0.1)]
    assert run.figures.performance.move_trials == 1
    assert "Paused: seizure" in [remark.text for remark in run.figures.remarks]


def test_a_baseline_that_cannot_serve_is_named(tmp_path, model):
    record(tmp_path, "2025-03-01T09:00", rest(10))
    record(tmp_path, "2025-03-01T09:10", rest(18), alter=np.zeros_like)
    record(tmp_path, "2025-03-01T10:00", FEEDBACK, model)
    day = only_day(tmp_path)
    assert day.comparison is None
    assert "run-01 has no unbroken rest" in day.remarks[0]
    assert "run-02, 1 had no trial free" in day.remarks[1]


def test_the_map_follows_a_grid_that_slipped_by_one_contact(tmp_path):
    def slipped(samples):
        return np.roll(samples.reshape(5, 5, -1), 1, axis=1).reshape(25, -1)

    record(tmp_path, "2025-03-01T10:00", SCREENING)
    record(tmp_path, "2025-03-02T10:00", SCREENING)
    record(tmp_path, "2025-03-03T10:00", SCREENING, alter=slipped)
    first, same, moved = (d.maps.bands["high_gamma"] for d in course_of(tmp_path).sections[0].days)
    assert first.compared_with is None
    assert moved.compared_with == "2025-03-01"
    assert same.shift_mm < 1.5
    assert moved.shift_mm == pytest.approx(5, abs=1.5)
    assert same.correlation > 0.9 > moved.correlation


def test_no_damaged_run_is_fatal_or_passed_over(study, tmp_path):
    root = shutil.copytree(study, tmp_path / "data", ignore=shutil.ignore_patterns("*20250302*"))
    crashed, writing, garbled, unjournalled, excluded, trimmed, signalless, *_ = find_runs(
        root, "P01"
    )
    for path in (crashed, writing):
        text = journal_path(path).read_bytes()
        journal_path(path).write_bytes(text[: (text.index(b"\n") + len(text)) // 2])
    os.utime(journal_path(crashed), (0, 0))
    journal_path(garbled).write_text("{\n")
    journal_path(unjournalled).unlink()
    exclude(excluded, "asleep")
    exclude(trimmed, "coughed", trial=1)
    signalless.unlink()

    made = report(root, "P01", tmp_path / "out")
    reasons = ["still being written", "damaged", "no journal", "Excluded: asleep", "does not exist"]
    page = made.page.read_text(encoding="utf-8")
    for reason, row in zip(reasons, rows_of(made, "left_out"), strict=True):
        assert reason in row["remarks"]
        assert reason in page
        assert row["name"] in page
    first, second = (day.runs[0] for day in made.history.sections[1].days)
    assert "crash" in first.remarks[0].text
    assert first.performance.move_trials == 1
    assert "Trial 1 is excluded: coughed" in page
    assert second.performance.move_trials == 1


def test_a_subject_with_no_usable_run_still_gets_a_page(tmp_path):
    folder = tmp_path / "sub-P01" / "ses-1" / "ieeg"
    folder.mkdir(parents=True)
    (folder / "=1+1_journal.jsonl").touch()
    made = report(tmp_path, "P01")
    assert "runs could be used" in made.page.read_text(encoding="utf-8")
    assert rows_of(made, "left_out")[0]["name"] == "'=1+1"


def test_the_command_prints_its_three_files(tmp_path, model, cli):
    record(tmp_path, "2025-03-01T10:00", FEEDBACK, model)
    status, printed, _ = cli("report", tmp_path, "--subject", "P01", "--out", tmp_path / "out")
    assert status == 0
    assert [str(file) in printed for file in (tmp_path / "out").iterdir()] == [True] * 3


def test_an_unknown_subject_is_refused_with_the_known_ones(study, tmp_path):
    with pytest.raises(InputError, match="subjects with runs are: P01"):
        report(study, "P02")
    with pytest.raises(InputError, match="no runs of the subject P01"):
        report(tmp_path, "P01")
    with pytest.raises(InputError, match="not a folder"):
        report(tmp_path / "nowhere", "P01")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("first", "second"),
    [([0.7, 0.1, 0.9], [0.2, 0.3, 0.05, 0.4, 0.6]), ([0, 0.5, 0.5, 0, 0.2], [0, 0, 0, 0.2])],
)
def test_the_rank_sum_test_is_exact_even_with_ties(first, second):
    exact = stats.mannwhitneyu(first, second, method=stats.PermutationMethod()).pvalue
    assert rank_sum_p_value(first, second) == pytest.approx(exact)


def test_the_verdict_knows_direction_and_too_few_runs():
    assert compare([0.1] * 4, [0.5] * 4).verdict == "Below the baseline"
    assert compare([0.0] * 9, [0.0] * 9).p_value == 1
    enough = {
        (n, m): not compare([1.0] * n, [0.0] * m).too_few for n in (2, 3, 4) for m in range(1, 9)
    }
    assert [min(m for (k, m), ok in enough.items() if ok and k == n) for n in (2, 3, 4)] == [
        8,
        5,
        4,
    ]
