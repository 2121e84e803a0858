"""Where a subject stands, from runs that were written on chosen days."""

import shutil
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import msgspec
import numpy as np
import pytest

from bci.bench.refits import record_feedback
from bci.decoding.history import model_id
from bci.errors import InputError
from bci.loop.events import Learned
from bci.progress_bar import silent
from bci.recording.annotations.exclusions import exclude
from bci.recording.bids import Montage
from bci.recording.journal import Header
from bci.recording.models.provenance import run_name, with_history
from bci.recording.writing.run import RunWriter
from bci.registry.paradigms import find_paradigm
from bci.studies.forecast.what_if import at_threshold
from bci.workflows.days.checking import check_protocol, judge
from bci.workflows.days.contacts import contact_changes
from bci.workflows.days.in_use import go_back
from bci.workflows.days.standing import find_standing
from bci.workflows.subjects import Run, Subject

from support import SMALL, protocol, with_samples

FIXTURES = Path(__file__).parents[1] / "fixtures"
HAND = find_paradigm("hand")


@pytest.fixture
def subject(tmp_path):
    return Subject.add(tmp_path, "P01")


def standing(subject, source="lsl:Amp", origin=None):
    return find_standing(subject, HAND, source, origin)


@pytest.fixture
def adapt(subject, later):
    """Writes a feedback run, and returns its path and its end model."""

    def write(days_ago, first, made_by="adaptation", entries=()):
        header = Header(
            software="test",
            run_id=str(days_ago),
            subject="P01",
            started_at=f"{date.today() - timedelta(days_ago)}T00:00:00+00:00",
            source="lsl:Amp",
            signal=later.signal,
            protocol=protocol("hand-feedback"),
            model=first,
        )
        writer = RunWriter(subject.data, header, Montage())
        writer.write_samples(later.read(0, 512))
        writer.write_entries(list(entries))
        weights = [weight + 0.01 * (1 + days_ago) for weight in first.classifier.weights]
        classifier = msgspec.structs.replace(first.classifier, weights=weights)
        last = msgspec.structs.replace(first, classifier=classifier)
        last = with_history(last, made_by, first, [run_name(writer.path)])
        writer.close("done", 512, last)
        return writer.path, last

    return write


def test_a_model_of_an_earlier_day_is_checked_first_and_one_of_today_is_not(subject, adapt, model):
    assert standing(subject).next_step == "signal"
    _, yesterdays = adapt(1, model)
    assert (standing(subject).next_step, standing(subject).in_use.model) == ("check", yesterdays)
    adapt(0, yesterdays)
    assert standing(subject).next_step == "feedback"
    assert standing(subject, "file:a.edf", "simulated").next_step == "check"


def test_a_simulated_model_is_never_in_use_for_a_real_source(subject, adapt, model):
    adapt(1, model)
    assert standing(subject).in_use
    assert standing(subject, "lsl:Another").in_use is None
    assert standing(subject, origin="live").in_use is None
    go_back(subject, standing(subject).copies, model_id(model), HAND, simulated=True)
    assert standing(subject, origin="live").in_use is None


def test_going_back_holds_until_a_later_run_and_again_if_that_is_excluded(subject, adapt, model):
    _, second = adapt(5, model)
    adapt(4, second)
    go_back(subject, standing(subject).copies, model_id(second), HAND, simulated=True)
    assert (standing(subject).in_use.model, standing(subject).gone_back) == (second, True)
    run, branch = adapt(3, second)
    now = standing(subject)
    assert (now.in_use.model, now.gone_back, len(now.models)) == (branch, False, 4)
    assert now.models[0].parent == model_id(second)
    exclude(run, "asleep")
    assert standing(subject).in_use.model == second


def test_recent_days_are_those_with_usable_runs(subject, adapt, model):
    runs = {days_ago: adapt(days_ago, model)[0] for days_ago in (30, 20, 9, 2, 1)}
    exclude(runs[2], "asleep")
    assert subject.recent_runs() == [runs[1], runs[9], runs[20]]


def test_a_damaged_choice_is_told_and_not_guessed(subject, adapt, model):
    adapt(1, model)
    (subject.results / "chosen_models.jsonl").write_text("{")
    with pytest.raises(InputError, match="Move it aside"):
        standing(subject)


def test_the_last_improvement_is_found_through_later_adaptations(subject, adapt, model):
    _, learned = adapt(3, model, "learning", [Learned(100, 6, 0.9, 0.7, ("G13",))])
    adapt(2, learned)
    when = date.today() - timedelta(3)
    assert f"{when} at 00:00, from 70% to 90%" in standing(subject).improved


def test_a_run_tells_what_other_thresholds_would_do_and_a_check_is_kept(tmp_path, model):
    plan = protocol("hand-feedback", trials=7, adaptation="guarded", threshold=50.0)
    run, last = record_feedback(tmp_path, plan, model, f"{SMALL},seed=4")
    subject = Subject(tmp_path, "sim")
    checked = judge(subject, run, last, silent)
    assert (checked.headline, checked.compared_with) == ("Go on: the model still works.", None)
    found = standing(subject, origin="simulated")
    # The answer was for that day only.
    assert (found.checked, found.next_step) == (None, "check")
    low, own, high = (at_threshold(found.evidence.trade, 1, value) for value in (-1.5, 0, 9))
    assert low.startswith("Expect movement during")
    assert own.startswith("Expect 0.0 false openings a minute")
    assert own.endswith("100% of attempts answered.")
    assert high.endswith(" 0% of attempts answered.")


def test_only_the_contacts_that_changed_are_told(later):
    def broken(*names):
        samples = np.array(later.read())
        samples[[later.channels.index(name) for name in names]] = 0
        return with_samples(later, samples)

    now = replace(broken("G08", "G12"), bad_channels={"G07": "excluded", "G14": "excluded"})
    changes = contact_changes(broken("G07", "G12"), now, {"G14": "is bad", "G13": "crackles"})
    assert [each.split(" (")[0] for each in changes] == [
        "G13 crackles.",
        "G08 has failed",
        "G07 looks sound again. It stays excluded until you click it in step 2.",
    ]
    assert contact_changes(later, later, {}) == []


def test_a_study_is_checked_with_the_subjects_own_trials_cut_short():
    runs = [Run(Path(), protocol=name) for name in ("force-feedback", "force-pinch", "force-power")]
    short = check_protocol(find_paradigm("force"), runs)
    assert (short.name, short.gesture, short.trials) == ("force-check", "pinch", 12)


@pytest.mark.parametrize("paradigm", ["hand", "fingers", "force", "reach"])
def test_the_first_releases_runs_have_a_standing(tmp_path, paradigm):
    (fixture,) = FIXTURES.glob("v1-feedback" if paradigm == "hand" else f"v1-{paradigm}-feedback")
    shutil.copytree(fixture, tmp_path / "sub-sim" / "ses-20261221" / "ieeg")
    found = find_standing(Subject(tmp_path, "sim"), find_paradigm(paradigm), "", "simulated")
    assert [run.problem for run in found.runs] == [None]
    assert model_id(found.in_use.model) in [member.id for member in found.models]
