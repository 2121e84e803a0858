"""The trend, and what the progress report tells of paradigms, contacts, holds and models."""

import json
import shutil
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path

import msgspec
import pytest
from stored_runs import FEEDBACK, rows_of
from stored_runs import record as record_any

import bci
from bci.decoding.history import model_id
from bci.loop.events import Exclude, Gap, Learned, Pause, Resume, Silence, Update
from bci.recording.annotations.exclusions import Stretch, exclude, restore
from bci.recording.journal import journal_path
from bci.recording.models.lineage import Member
from bci.registry.paradigms import find_paradigm
from bci.studies.progress.contacts import follow_contacts
from bci.studies.progress.course import course_of
from bci.studies.progress.finding import find_runs
from bci.studies.progress.history import read_history
from bci.studies.progress.holds import find_holds, pooled
from bci.studies.progress.models import follow_models
from bci.studies.progress.results import Result
from bci.studies.progress.runs import load_run
from bci.studies.progress.trend import trend
from bci.workflows.progress_report import report

from support import RATE_HZ, protocol

ROOT = Path(__file__).parents[2]
record = partial(record_any, seed=7)


def add_fixtures(root, *names):
    for session, name in enumerate(names):
        shutil.copytree(ROOT / "tests" / "fixtures" / name, root / f"sub-sim/ses-{session}/ieeg")
    return find_runs(root, "sim")


def headline(course):
    measure = course.measures[0]
    return [
        (date.fromisoformat(day.date), measure.scale * day.figures[measure.figure].mean)
        for day in course.days
    ]


@pytest.fixture(scope="module")
def days(tmp_path_factory, model):
    """A sound day, one with a dead contact, an exclusion and trouble, and a sound one again."""
    root = tmp_path_factory.mktemp("days")

    def dead(samples):
        samples[4] = 0
        return samples

    pause = Pause(16 * RATE_HZ, "seizure"), Resume(17 * RATE_HZ)
    trouble = [Exclude(RATE_HZ, "G25"), Gap(12 * RATE_HZ), *pause]
    record(root, "2025-03-01T10:00", FEEDBACK, model)
    record(root, "2025-03-02T10:00", FEEDBACK, model, alter=dead, requests=trouble)
    record(root, "2025-03-03T10:00", FEEDBACK, model)
    return root


@pytest.fixture(scope="module")
def runs(days):
    return [load_run(path) for path in find_runs(days, "P01")]


@pytest.mark.slow
def test_each_paradigm_of_the_released_runs_is_reported_by_its_own_measure(tmp_path):
    paths = add_fixtures(
        tmp_path,
        "v4-outside-cues",
        "v1-fingers-feedback",
        "v1-reach-feedback",
        "v1-reach-screening",
    )
    made = report(tmp_path, "sim")
    (section,) = made.history.sections
    assert [each.paradigm for each in section.paradigms] == ["hand", "fingers", "reach"]
    page = made.page.read_text(encoding="utf-8")
    for course in section.paradigms:
        quick = trend(tmp_path, "sim", course.paradigm)
        assert (quick.days, quick.words) == (headline(course), course.words)
        assert course.measures[0].title in page
    hand, fingers, reach = (each.days[0] for each in section.paradigms)
    assert hand.figures["movement_time"].mean == section.days[-1].feedback.movement_time
    own = bci.replay(paths[1]).trial_scores.figures
    assert fingers.figures["right_finger_time"].mean == own["right_finger_time"]
    assert reach.runs == 1, "reaches of the patient's own arm are no feedback"
    (row,) = (each for each in rows_of(made, "day_measure") if each["figure"] == "reach_time_s")
    stored = json.loads(made.json.read_bytes())["sections"][0]["paradigms"][2]["days"][0]
    assert float(row["value"]) == stored["figures"]["reach_time_s"]["mean"]
    assert [each["how"] for each in rows_of(made, "model_change")] == ["screened"] * 3


def test_a_labs_paradigm_is_charted_by_the_figures_that_it_gives(tmp_path, site, model):
    package = ROOT / "examples" / "cursor" / "lab_cursor"
    files = {f"lab_cursor/{f.name}": f.read_text("utf-8") for f in package.glob("*.*")}
    site.add("lab-cursor", files, paradigms={"cursor": "lab_cursor:PARADIGM"})
    path = record(
        tmp_path, "2025-03-01T10:00", protocol("cursor-feedback", trials=2, seed=1), model
    )
    hit = bci.replay(path).trial_scores.figures["targets_hit"]
    quick = trend(tmp_path, "P01", "cursor")
    assert (quick.measure, quick.days) == ("Targets hit", [(date(2025, 3, 1), hit)])
    assert not trend(tmp_path, "P01", "hand").days
    page = report(tmp_path, "P01").page.read_text(encoding="utf-8")
    assert "<h3>Cursor, up and down</h3>" in page
    assert "rest baseline" not in page


def test_the_trend_follows_exclusions_and_survives_damage(days, tmp_path):
    root = shutil.copytree(days, tmp_path / "data")
    first, second, third = find_runs(root, "P01")
    whole = trend(root, "P01", "hand")
    assert (whole.measure, len(whole.days)) == ("Movement time (%)", 3)

    exclude(first, "asleep")
    # Its other trial has a gap.
    exclude(second, "coughed", trial=1)
    (course,) = read_history("P01", [first, second, third]).sections[0].paradigms
    assert trend(root, "P01", "hand").days == headline(course) == whole.days[2:]

    exclude(third, "knocked", Stretch(0, 30))
    assert not trend(root, "P01", "hand").days
    assert "0:00.0 to 0:30.0 is excluded: knocked" in [
        r.text for r in load_run(third).figures.remarks
    ]

    restore(first)
    restore(second, trial=1)
    journal_path(first).write_text("{\n")
    third.with_suffix(".eeg").unlink()
    assert trend(root, "P01", "hand").days == whole.days[1:2]
    assert "no scored feedback run" in trend(root, "P02", "hand").words


def test_one_live_run_puts_the_simulated_ones_out_of_the_trend(days, tmp_path):
    root = shutil.copytree(days, tmp_path / "data")
    assert "simulated" in trend(root, "P01", "hand").words
    journal = journal_path(find_runs(root, "P01")[0])
    journal.write_bytes(journal.read_bytes().replace(b'"origin":"simulated"', b'"origin":"live"'))
    live = trend(root, "P01", "hand")
    assert [day for day, _ in live.days] == [date(2025, 3, 1)]
    assert "simulated" not in live.words


@pytest.mark.parametrize(
    ("paradigm", "before", "now", "false_now", "wanted"),
    [
        ("hand", [0.1, 0.2, 0.3], [0.7, 0.8, 0.9], 0, "too few runs"),
        ("hand", [0.1, 0.2, 0.3, 0.8], [0.25, 0.7, 0.6, 0.9], 0, "no clear difference"),
        ("hand", [0.1, 0.2, 0.3, 0.4], [0.6, 0.7, 0.8, 0.9], 0, "clearly better."),
        ("hand", [0.1, 0.2, 0.3, 0.4], [0.6, 0.7, 0.8, 0.9], 6, "but false openings rose"),
        ("force", [0.1, 0.2, 0.3, 0.4], [0.6, 0.7, 0.8, 0.9], 0, "clearly worse."),
    ],
)
def test_the_words_claim_no_more_than_the_runs_show(runs, paradigm, before, now, false_now, wanted):
    found = find_paradigm(paradigm)

    def day(number, values, false):
        scored = msgspec.structs.replace(runs[0].result.performance, false_openings_per_min=false)
        figure = found.measures[0].figure
        return [(date(2025, 3, number), Result(scored, {figure: x}, None)) for x in values]

    assert wanted in course_of(found, day(1, before, 0) + day(2, now, false_now), "live").words


def test_a_contact_is_followed_from_its_loss_to_its_return(runs):
    losses, lost_in = follow_contacts(runs)
    first, second, third = (run.figures for run in runs)
    found = {each.contact: (each.reason, each.since, each.back) for each in losses}
    assert found["G05"] == ("flat", second.started_at, third.started_at)
    assert found["G25"] == ("excluded by the operator", second.started_at, third.started_at)
    assert found["G03"] == ("flat", first.started_at, None)
    assert {"G05", "G25"} <= set(lost_in[second.name]) - set(lost_in[third.name])

    crackling = replace(runs[1], dropped={"G20": "crackles"})
    unguarded = replace(runs[2], header=msgspec.structs.replace(runs[2].header, model=None))
    assert "G20" in follow_contacts([crackling, unguarded])[1][third.name]
    assert "G20" not in follow_contacts([crackling, runs[2]])[1][third.name]

    def with_contacts(names):
        later = replace(runs[2], check=replace(runs[2].check, contacts=names))
        return [x.contact for x in follow_contacts([runs[0], later])[0] if "missing" in x.reason]

    assert with_contacts(runs[0].check.contacts[:-1]) == ["G25"]
    assert with_contacts(["A1", "A2"]) == []


def test_holds_are_counted_by_cause_and_apart_from_pauses(runs):
    holds = runs[1].figures.holds
    (gap,) = (each for each in holds.causes if each.cause == "a gap in the signal")
    assert (gap.count, holds.pauses) == (1, {"seizure": 1})
    assert 0.4 < gap.time_s < 1.5

    def update(tenth):
        reason = {1: "muscle activity on G1", 3: "muscle activity on G7–G9"}.get(tenth // 20)
        return Update(10 * tenth, 0.0, "none", "hold", 0.0, "free", reason and f"fault: {reason}")

    made = find_holds([*map(update, range(100)), Silence(1000)], 100.0)
    twice = pooled([made, None, made])
    assert [(each.cause, each.count) for each in twice.causes] == [
        ("muscle activity", 4),
        ("the source was silent", 2),
    ]
    assert (twice.count, twice.time_s, twice.of_s) == (6, pytest.approx(8), 20)


def test_a_change_of_model_is_named_and_adaptation_is_none(runs, model):
    members, history = [], []

    def child(made_by, parent=None):
        made = msgspec.structs.replace(model, accuracy=len(members) / 100)
        parent = parent and model_id(parent)
        members.append(
            Member(id=model_id(made), parent=parent, made_by=made_by, path="", made_at="")
        )
        return made

    def run(start, made_by="adaptation"):
        end, first = child(made_by, start), runs[0]
        history.append(
            replace(
                first,
                figures=msgspec.structs.replace(first.figures, name=str(len(history))),
                header=msgspec.structs.replace(first.header, model=start),
                end_model=end,
                learned=[Learned(0, 8, 0.9, 0.7, ())] * (made_by == "learning"),
            )
        )
        return end

    early = run(child("screening"))
    learned = run(run(early), "learning")
    refitted = child("refit", run(learned))
    run(refitted)
    run(refitted)
    run(early)
    run(child("screening"))
    run(child("adaptation", msgspec.structs.replace(model, subject="elsewhere")))
    assert [(each.run, each.how) for each in follow_models(history, members)] == [
        ("0", "screened"),
        ("2", "learned"),
        ("4", "refitted"),
        ("6", "gone back"),
        ("7", "screened"),
        ("8", "unknown"),
    ]
