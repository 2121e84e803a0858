from pathlib import Path

import msgspec
import numpy as np
import pytest

import bci
from bci.bench.groups.quick import attempts, closing_delay_s
from bci.bench.groups.ward import rows
from bci.bench.groups.ward.outcome import accuracy, decode, false_openings, onset_delay_s
from bci.bench.groups.ward.patient import Day
from bci.decoding.reading import Reading
from bci.decoding.rules.choice import start_rule
from bci.loop.events import Threshold
from bci.simulator.simulation import Simulation

from support import RATE_HZ, SMALL, feedback_run, protocol, updates

FIXTURES = Path(__file__).parents[1] / "fixtures"


def intents(model, scores, name="evidence", needed=5, threshold=0.0, trust=1.0):
    """From the scores alone, as with a model that has no guards."""
    rule = start_rule(name, needed)
    rule.use(model)
    found = []
    for score in scores:
        rule.step(score, threshold, Reading(None, True, None, trust_to_begin=trust))
        found.append(rule.intent)
    return found


def test_a_clear_score_opens_sooner_than_five_outputs_and_a_doubtful_one_later(model):
    def updates_to_open(score, **settings):
        return intents(model, [score] * 40, **settings).index("move") + 1

    assert updates_to_open(1.0) == 3
    assert updates_to_open(1e6) == 3
    assert updates_to_open(0.03) > 10
    assert updates_to_open(1.0, trust=0.7) == 5
    assert updates_to_open(1.0, needed=12) == 8


def test_evidence_does_not_gather_from_scores_that_waver(model):
    assert "move" not in intents(model, [0.2, 0.2, -0.2] * 100)


def test_it_closes_when_the_debounce_would(model):
    scores = [1.0] * 8 + [-0.01] * 4 + [0.01] + [-0.01] * 8
    assert intents(model, scores)[5:] == intents(model, scores, "debounce")[5:]
    assert intents(model, scores)[-1] == "rest"


def test_a_new_model_keeps_the_evidence_and_a_reset_drops_it(model):
    rule, clear = start_rule("evidence", 5), (1.0, 0.0, Reading(None, True, None))
    rule.use(model)
    for between, intent in ((lambda: rule.use(model), "move"), (rule.reset, "none")):
        rule.reset()
        rule.step(*clear)
        rule.step(*clear)
        between()
        rule.step(*clear)
        assert rule.intent == intent


def test_an_attempt_opens_the_hand_in_a_quarter_of_a_second(model):
    evidence, debounce = ([run] for run in attempts(model, SMALL, 7, 120))
    assert 0.12 < onset_delay_s(evidence) <= 0.25
    assert onset_delay_s(debounce) > 0.35
    assert closing_delay_s(evidence) <= closing_delay_s(debounce)
    assert accuracy(evidence) >= accuracy(debounce)
    assert false_openings(evidence) == false_openings(debounce), "each attempt opens it once"


@pytest.fixture(scope="module")
def resting():
    return Day(SMALL, 8, 45, moves=False)


@pytest.mark.slow
@pytest.mark.parametrize("row", [rows.CLEAN, *rows.RESTING, rows.SEIZURE], ids=lambda r: r.name)
def test_a_ward_opens_the_hand_no_more_often(model, resting, row):
    evidence, debounce = (resting.decode(model, row, rule=r) for r in ("evidence", "debounce"))
    assert false_openings([evidence]) <= false_openings([debounce])


def test_a_twitch_of_gamma_is_no_attempt(model):
    patient = Simulation(SMALL, None, 9)
    effort = 1.0 * (np.arange(40 * RATE_HZ) / RATE_HZ % 3 > 2.92)
    run = decode(model, patient.signal, [patient.cortex.take(effort)], rule="evidence")
    assert false_openings([run]) == 0


def stepped(model, recording, name="hand-free", block=10**6, gain=1.0, threshold=None):
    plan = protocol(name, rule="evidence", adaptation="fixed")
    loop = bci.Loop(plan, model, recording.channels, RATE_HZ)
    if threshold is not None:
        loop.request(Threshold(0, threshold))
    samples = gain * recording.read(0, 20 * RATE_HZ)
    starts = range(0, samples.shape[1], block)
    return [each.intent for n in starts for each in updates(loop.push(samples[:, n : n + block]))]


def test_neither_blocks_nor_cues_nor_rounding_change_the_intent(model, later):
    whole = stepped(model, later)
    assert {"move", "rest"} < set(whole)
    assert stepped(model, later, block=7) == whole
    assert stepped(model, later, "hand-feedback") == whole
    assert stepped(model, later, gain=1 + 2e-7) == whole


def test_the_operators_threshold_holds_for_the_short_window_too(model, later):
    low, usual, high, beyond = (
        stepped(model, later, threshold=each).count("move") for each in (-0.4, 0.0, 0.6, 4.0)
    )
    assert low > usual > high > beyond == 0


def test_a_model_without_guards_goes_by_its_scores(model, later):
    unguarded = msgspec.structs.replace(model, version=1, guards=None)
    evidence, debounce = (
        bci.replay(later, unguarded, rule=rule).performance for rule in ("evidence", "debounce")
    )
    assert evidence.accuracy > 0.95
    assert evidence.onset_delay_s <= debounce.onset_delay_s


def test_a_model_of_mu_and_beta_is_not_opened_by_gamma(screening_file):
    model = bci.screen(screening_file, bands=["8-12", "16-26"]).model
    patient = Simulation(SMALL, None, 9)
    gamma = 1.0 * (np.arange(30 * RATE_HZ) / RATE_HZ % 6 > 4)
    samples = patient.cortex.take(0 * gamma, gamma[None])
    evidence, debounce = (
        false_openings([decode(model, patient.signal, [samples], rule=rule)])
        for rule in ("evidence", "debounce")
    )
    assert evidence <= debounce


@pytest.mark.slow
def test_a_run_of_hand_quick_is_quicker_and_verifies(cli, model_file, tmp_path):
    _, figures = feedback_run(cli, "hand-quick", model_file, tmp_path, 43, channels=25)
    (run,) = (tmp_path / "data").rglob("*.vhdr")
    debounced = bci.replay(run, rule="debounce").performance
    assert figures["onset_delay_s"] < debounced.onset_delay_s - 0.1


@pytest.mark.parametrize("folder", sorted(FIXTURES.glob("v[12]-*feedback")), ids=lambda f: f.name)
def test_it_serves_every_paradigm_and_older_models(folder):
    (run,) = folder.glob("*.vhdr")
    evidence, debounce = (
        np.array([each.intent == "move" for each in bci.replay(run, rule=rule).decisions])
        for rule in ("evidence", "debounce")
    )
    assert evidence.any()
    assert np.mean(evidence == debounce) > 0.85
