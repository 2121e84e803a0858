"""The bench must catch a server that misbehaves, so these traces are of servers that do."""

import msgspec
import numpy as np
import pytest

from bci.hil.episodes import find_episodes
from bci.hil.figures import measure
from bci.hil.judge import judge
from bci.hil.scenario import Scenario, read_scenario, shipped_scenarios
from bci.hil.trace import Trace
from bci.server.messages import CommandMessage
from bci.simulator.simulation import Simulation
from bci.simulator.ward.ward import Disturbance

SCENARIO = msgspec.convert(
    {
        "version": 1,
        "name": "made-up",
        "seconds": 12,
        "expect": {"accuracy": 0.95, "false_openings": 0, "stray_holds": 0, "lost_samples": 0},
        "faults": [
            {
                "kind": "nan",
                "at_s": 2,
                "duration_s": 1,
                "expect": {
                    "hold_within_s": 0.2,
                    "throughout": True,
                    "reason": "not a number",
                    "recover_within_s": 1.5,
                },
            }
        ],
    },
    Scenario,
)
NAN = "fault: channel A is not a number"


def trace(holds=((2.1, 4.0),), opens=((6.8, 12),), reason=NAN, received=1200):
    """100 Hz in blocks of 0.1 s, each answered after 5 ms. The patient moves from 6 s."""
    blocks = np.arange(120)

    def message(block):
        held, opened = (any(a <= block / 10 < b for a, b in each) for each in (holds, opens))
        return CommandMessage(
            run_id="",
            seq=block,
            sent_at=0,
            sample=10 * (block + 1),
            time_s=0,
            score=None,
            intent="none" if held else "move" if opened else "rest",
            command="hold" if held else "open" if opened else "close",
            aperture=0,
            phase="free",
            reason=reason if held else None,
            simulated=True,
            latency_s=0.001,
        )

    return Trace(
        rate_hz=100,
        end_s=12,
        block_start=10 * blocks,
        block_s=blocks / 10,
        block_sent=10 * (blocks + 1),
        intentions=[(0, "rest"), (6, "move")],
        messages=[message(block) for block in blocks],
        heard_s=blocks / 10 + 0.005,
        received=received,
    )


def test_the_figures_are_those_planted():
    played = trace()
    (episode,) = find_episodes(SCENARIO.faults, played)
    figures = measure(played, [episode])
    assert (episode.time_to_hold_s, episode.time_to_recover_s) == pytest.approx((0.105, 1.005))
    assert (figures.accuracy, figures.onset_delay_s) == pytest.approx((1, 0.805))
    assert (figures.latency_p50_s, figures.latency_max_s) == pytest.approx((0.005, 0.005))


@pytest.mark.parametrize(
    ("server", "failures"),
    [
        ({}, set()),
        ({"holds": [(2.3, 4)]}, {"hold_within_s"}),
        ({"holds": [(2.1, 4.6)]}, {"recover_within_s"}),
        ({"holds": [(2.1, 12)]}, {"recover_within_s", "accuracy"}),
        ({"holds": [(2.1, 2.5), (2.6, 4)]}, {"throughout"}),
        ({"holds": []}, {"hold_within_s", "throughout", "reason"}),
        ({"holds": [(2.1, 4), (9, 9.2)]}, {"stray_holds"}),
        ({"reason": "fault: something"}, {"reason"}),
        ({"opens": [(4, 4.1), (6.8, 12)]}, {"false_openings"}),
        ({"opens": []}, {"accuracy"}),
        ({"received": 1199}, {"lost_samples"}),
    ],
)
def test_each_misbehaviour_fails_its_own_check(server, failures):
    played = trace(**server)
    episodes = find_episodes(SCENARIO.faults, played)
    checks = judge(SCENARIO, measure(played, episodes), episodes, slack=1)
    assert {c.name.removeprefix("nan 1: ") for c in checks if c.outcome == "failed"} == failures


def test_a_rig_that_moves_the_hand_backwards_fails():
    played, swapped = trace(), {"open": "close", "close": "open", "hold": "hold"}
    played.messages = [
        msgspec.structs.replace(each, command=swapped[each.command]) for each in played.messages
    ]
    episodes = find_episodes(SCENARIO.faults, played)
    checks = judge(SCENARIO, measure(played, episodes), episodes, slack=1)
    assert [each.name for each in checks if each.outcome == "failed"] == ["wrong_commands"]


def test_a_fault_that_lasts_excuses_no_hold_once_the_server_manages_without():
    lasting = msgspec.structs.replace(SCENARIO.faults[0], duration_s=None)
    played = trace(holds=[(2.1, 4), (9, 9.2)])
    assert measure(played, find_episodes([lasting], played)).stray_holds == 1


@pytest.mark.parametrize(
    ("preset", "hold", "strays"),
    [
        ("chewing", (2.1, 4.4), 0),
        ("chewing", (2.1, 5), 1),
        ("chewing", (1.5, 3), 1),
        ("spikes", (2.1, 2.5), 1),
    ],
)
def test_the_ward_excuses_a_hold_only_while_it_disturbs(preset, hold, strays):
    played = trace(holds=[hold])
    played.ward = [Disturbance(preset, 2, 3, ("A",))]
    assert measure(played, []).stray_holds == strays


def test_holding_is_no_way_to_pass():
    assert measure(trace(holds=[(0, 0.5), (2, 4.3)]), []).held_share == pytest.approx(0.2, abs=0.01)
    assert measure(trace(holds=[(0, 12)]), []).held_share == 1


@pytest.mark.parametrize("name", shipped_scenarios())
def test_every_shipped_patient_can_be_simulated_and_given_another_ward(name):
    scenario = read_scenario(name)
    ward = Simulation(scenario.patient.settings(scenario.seed), None).ward
    assert bool(ward.disturbances(scenario.seconds)) == bool(scenario.patient.ward)
    other = Simulation(scenario.patient.settings(scenario.seed, "ward=hum"), None).ward
    assert [each.preset for each in other.disturbances(scenario.seconds)] == ["hum"]
