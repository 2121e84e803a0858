import json
from dataclasses import replace

import msgspec
import numpy as np
import pytest

import bci
from bci.bench.groups.verdict import foretold
from bci.progress_bar import silent
from bci.studies.forecast import wording
from bci.studies.forecast.asked_rate import best_raise, least_deviations
from bci.studies.forecast.intervals import predict
from bci.studies.forecast.rehearsal import HeldOut, rehearse
from bci.studies.forecast.study import against_free_use
from bci.studies.forecast.trade import Trade, try_thresholds
from bci.studies.screening.trials import find_trials

from support import run_arguments, simulate

WEAK = "channels=9,rate=400,effect=0.17,patient=3"
RAISES = np.arange(-20, 21) / 4


@pytest.fixture(scope="module")
def weak_file(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("weak") / "weak.vhdr", seed=1, settings=WEAK)


@pytest.fixture(scope="module")
def weak_later(tmp_path_factory):
    path = tmp_path_factory.mktemp("weak") / "later.vhdr"
    return bci.read(simulate(path, seed=2, settings=WEAK))


@pytest.fixture(scope="module")
def weak(weak_file):
    return bci.screen(weak_file)


def made_up(*, delays_s=(0.7,) * 10, false_openings=0, rest_s=30.0, deviations=5.0, open_s=0.0):
    """Held-out trials that gave the same at every threshold, unless arrays are given."""
    return Trade(
        raises=RAISES,
        deviations=deviations,
        delays_s=np.broadcast_to(delays_s, (len(RAISES), np.shape(delays_s)[-1])),
        longest_attempt_s=4.0,
        false_openings=np.broadcast_to(false_openings, RAISES.shape),
        open_at_rest_s=np.full(RAISES.shape, open_s),
        rest_s=rest_s,
    )


def within(estimate, value):
    return estimate.low <= value <= estimate.high


def tried(model, recording):
    held_out = [HeldOut(model, find_trials([recording], ["move"], ["rest"]))]
    return try_thresholds(rehearse([recording], held_out, silent), model.classifier.calibration)


def test_a_strong_patient_is_fit_for_free_use_and_gets_what_was_foretold(model_file, model, later):
    summary = json.loads((model_file.parent / "screening.json").read_text(encoding="utf-8"))
    assert (summary["grade"], summary["usable"]) == ("free", True)
    assert summary["verdict"].startswith("Usable, and fit for free use")
    assert summary["forecast"] == msgspec.to_builtins(model.forecast)
    found = bci.replay(later, model).performance
    assert within(model.forecast.started, found.started)
    assert within(model.forecast.false_openings_per_min, found.false_openings_per_min)
    # This run has only five attempts, and the interval is for ten.
    assert model.forecast.onset_delay_s.value == pytest.approx(found.onset_delay_s, abs=0.15)
    page = (model_file.parent / "report.html").read_text(encoding="utf-8")
    assert "in 29 s of rest shows only that there are fewer than 6.1 a minute" in page
    assert "Answered attempts against false openings" in page
    assert wording.warning_for_free_use(model) is None


def test_a_weak_patient_is_usable_but_only_with_cues(weak):
    assert (weak.usable, weak.grade) == (True, "cued")
    assert weak.verdict.startswith("Usable, but fit for cued feedback only")
    assert weak.forecast.false_openings_per_min.value > 2


@pytest.mark.parametrize(("steps", "slack"), [(0, 1e-9), (4, 0.04)])
def test_trials_are_counted_as_replay_counts_them(weak, weak_later, steps, slack):
    """At another threshold the guards' caution differs a little, which may move an update."""
    recording = replace(weak_later, gaps=[round(15.5 * weak_later.rate_hz)])
    trade = tried(weak.model, recording)
    index = trade.own + steps
    threshold = trade.raises[index] / trade.deviations
    found = bci.replay(recording, weak.model, threshold=threshold).performance
    assert found.unscored_trials
    assert trade.attempts == found.move_trials
    assert [each.value for each in predict(trade, 1, index)] == pytest.approx(
        [found.started, found.onset_delay_s, found.false_openings_per_min], abs=slack
    )


def test_the_intervals_hold_nine_in_ten_runs_of_known_chances():
    random, held = np.random.default_rng(1), []

    def run(chance, rate):
        delays_s = np.where(random.random(20) < chance, random.lognormal(-0.2, 0.3, 20), np.nan)
        return delays_s, random.poisson(rate)

    for _ in range(200):
        patient = random.uniform(0.4, 0.8), random.uniform(8, 30)
        (delays_s, count), (next_delays_s, next_count) = run(*patient), run(*patient)
        told = predict(made_up(delays_s=delays_s, false_openings=count, rest_s=60), 1)
        found = np.isfinite(next_delays_s).mean(), np.nanmedian(next_delays_s), next_count
        held.append([within(*pair) for pair in zip(told, found, strict=True)])
    assert np.mean(held, axis=0) == pytest.approx([0.91] * 3, abs=0.055)


def test_a_threshold_on_a_steep_slope_gets_a_wider_interval():
    steep = np.rint(20 * np.exp(-2 * RAISES.clip(-1, None))).astype(int)
    flat, sloped = (
        predict(made_up(false_openings=counts), 1).false_openings_per_min for counts in (20, steep)
    )
    assert flat.value == sloped.value
    assert sloped.low < flat.low < flat.high < sloped.high


def test_what_could_not_be_counted_is_not_foretold():
    assert predict(made_up(delays_s=(), rest_s=0.0), 1) == (None, None, None)
    unanswered = predict(made_up(delays_s=(np.nan,) * 10), 1)
    assert (unanswered.started.value, unanswered.onset_delay_s) == (0, None)
    with pytest.raises(bci.InputError, match="Record longer rests"):
        least_deviations(made_up(rest_s=0.0), 1.0)


@pytest.mark.parametrize(
    ("trouble", "reason"),
    [
        ({"false_openings": 1}, "opened by itself"),
        ({"open_s": 20.0}, "stayed open"),
        ({"delays_s": (0.7, np.nan)}, "unanswered"),
        ({"deviations": 2.0}, "close to rest"),
        ({"rest_s": 0.0}, "too few trials"),
    ],
)
def test_any_one_trouble_rules_out_free_use(trouble, reason):
    assert against_free_use(made_up()) is None
    assert reason in against_free_use(made_up(**trouble))


def test_a_lower_rate_needs_a_higher_threshold_even_where_it_cannot_be_counted():
    above_rest = 2.0 + RAISES
    counts = np.rint(30 * np.exp(-(above_rest**2) / 2)).astype(int)
    trade = made_up(false_openings=counts, rest_s=60, deviations=2.0)
    needed = [least_deviations(trade, rate) for rate in (10, 3, 1, 0.1, 0.01)]
    assert (np.diff(needed) > 0).all()
    assert needed == pytest.approx(np.sqrt(2 * np.log(30 / np.array([10, 3, 1, 0.1, 0.01]))), 0.2)
    # Far below rest the hand is always open, and so never opens.
    assert least_deviations(trade, 1000) == 1


def test_the_threshold_goes_down_only_for_more_answers():
    assert best_raise(made_up(), least=2.0) == 0
    answered_below = np.where(RAISES[:, None] <= -1, 0.7, np.nan)
    assert best_raise(made_up(delays_s=answered_below), least=2.0) == -1
    assert best_raise(made_up(delays_s=answered_below), least=4.5) == 0


def test_asking_for_a_rate_makes_the_next_run_quieter(weak, weak_file, weak_later):
    asked = bci.screen(weak_file, false_openings=2)
    calibration = asked.model.classifier.calibration
    assert calibration.least_deviations == pytest.approx(calibration.margin_in_deviations)
    assert (asked.usable, asked.accuracy) == (weak.usable, weak.accuracy)
    assert "30 s of rest cannot show so low a rate, which takes 90 s" in asked.verdict
    usual, quieter = (
        bci.replay(weak_later, each.model).performance.false_openings_per_min
        for each in (weak, asked)
    )
    assert quieter < 2.1 < usual


def test_a_rate_that_costs_the_attempts_is_named(cli, weak_file, tmp_path):
    status, output, _ = cli("screen", weak_file, "--out", tmp_path, "--false-openings", "0.001")
    assert status == 0
    assert "It costs most attempts" in output
    assert "Expect in the next run" in output
    forecast = bci.read_model(tmp_path).forecast
    assert (forecast.grade, forecast.asked_false_openings_per_min) == ("cued", 0.001)


@pytest.mark.parametrize("rate", ["0", "-1", "nan", "inf"])
def test_an_impossible_rate_is_refused(refused, weak_file, tmp_path, rate):
    assert "above 0" in refused("screen", weak_file, "--out", tmp_path, "--false-openings", rate)


def test_without_a_forecast_the_warning_goes_by_the_margin(model, weak):
    strong, doubtful = (msgspec.structs.replace(m, forecast=None) for m in (model, weak.model))
    assert wording.warning_for_free_use(strong) is None
    assert "standard deviations above rest" in wording.warning_for_free_use(doubtful)


@pytest.mark.slow
@pytest.mark.parametrize(("protocol", "warned"), [("hand-free", True), ("hand-feedback", False)])
def test_only_a_run_without_cues_warns_of_the_second_grade(cli, weak, tmp_path, protocol, warned):
    (tmp_path / "model.json").write_bytes(msgspec.json.encode(weak.model))
    options = "--model", tmp_path, "--seconds", 1
    status, _, errors = cli(
        *run_arguments(protocol, tmp_path / "data", *options, source=f"sim:{WEAK}")
    )
    assert status == 0
    assert ("Warning: Screening found this model fit for cued feedback only" in errors) == warned


@pytest.mark.slow
def test_scalp_eeg_that_opens_by_itself_is_not_fit_for_free_use(real_data):
    runs = [real_data / "eegmmidb" / f"S003R{run}.edf" for run in ("03", "07", "11")]
    _, forecast, truth = foretold(runs, ["T1", "T2"], ["T0"])
    assert forecast.grade == "cued"
    assert truth.false_openings_per_min > 2
    assert within(forecast.false_openings_per_min, truth.false_openings_per_min)
