import numpy as np
import pytest
from scipy import signal

from bci.bench.figure import Bench
from bci.bench.groups.ward import outcome, real, rows
from bci.bench.groups.ward.tables import tables
from bci.simulator.settings import parse_settings

from support import SMALL


def run(moves_s=(), disturbed_s=(), **decisions):
    """20 s in which the decoder says rest, except in the stretches given for another decision."""
    time_s = np.arange(1, 501) / 25
    decided = np.full(500, "rest")
    for decision, stretches in decisions.items():
        for start_s, stop_s in stretches:
            decided[(time_s >= start_s) & (time_s < stop_s)] = decision
    return outcome.Outcome(time_s, decided.tolist(), list(moves_s), list(disturbed_s))


def test_a_held_update_is_a_wrong_one():
    def accuracy(held):
        return outcome.accuracy([run([(5, 10)], move=[(5.6, 10.6)], held=held)])

    assert accuracy([]) == 1
    assert accuracy([(6, 8)]) == pytest.approx(0.75)
    assert accuracy([(12, 18.5)]) == pytest.approx(0.75, abs=0.01)
    assert accuracy([(0, 21)]) == 0


def test_openings_are_counted_and_a_hold_is_excused_for_one_second():
    runs = [run(disturbed_s=[(2, 11)], move=[(1, 2), (15, 16)], held=[(3, 13)])]
    assert outcome.false_openings(runs) / outcome.minutes(runs) == pytest.approx(6)
    assert outcome.held_share(runs) == pytest.approx(0.5)
    assert outcome.held_share_outside(runs) == pytest.approx(0.1)
    assert outcome.held_share_outside([run(disturbed_s=[(0, np.inf)])]) is None


def test_a_missed_movement_does_not_shorten_the_delay():
    moves_s = [(2, 4), (7, 9), (12, 14)]
    assert outcome.onset_delay_s([run(moves_s, move=[(2.4, 4), (7.8, 9)])]) == pytest.approx(0.8)
    assert outcome.onset_delay_s([run(moves_s, move=[(2.4, 4)])]) is None


def test_every_row_draws_valid_and_varied_settings():
    random = np.random.default_rng(0)
    every = *rows.RESTING, *rows.MOVING, *rows.RESTING_PAIRS, *rows.MOVING_PAIRS
    for row in (*every, rows.SEIZURE, rows.SCREENING):
        assert len({parse_settings(row.draw(random), 0).ward for _ in range(20)}) > 1


def test_the_planted_response_triples_high_gamma_at_its_site_in_movement():
    clip = np.random.default_rng(0).normal(0, 10, (76, 4000))
    for recording in real.plant(clip, np.array([3, 4]), 5.0):
        (move,) = recording.labelled(["move"])
        hz, after = signal.welch(recording.read(move.start, move.stop), 400)
        ratio = after / signal.welch(clip[:, move.start : move.stop], 400)[1]
        assert ratio[3:5, (hz > 75) & (hz < 110)].mean() == pytest.approx(3, rel=0.05)
        assert ratio[3:5, hz < 40].mean() == pytest.approx(1, rel=0.02)
        np.testing.assert_allclose(ratio[5:], 1, rtol=1e-3)


@pytest.mark.slow
def test_the_tables_are_filled_and_say_what_needs_real_data(tmp_path):
    figures = {each.name: each for each in tables(Bench(tmp_path, None), 0, [SMALL])}
    assert figures["clean day: accuracy"].value > 0.9
    unmeasured = [each.note for each in figures.values() if each.value is None]
    assert unmeasured == ["needs --real-data with ecog-seizures"] * 2
