"""The tasks with targets, stepped with sensors and readouts that the tests control."""

from collections import Counter
from itertools import pairwise

import msgspec
import numpy as np
import pytest

import bci
from bci.decoding.readout import Readout, RunningReadout
from bci.loop.events import Cue
from bci.loop.schedule import deal

from support import RATE_HZ, protocol, updates

SENSOR_HZ = 100


def cues(events):
    return [event for event in events if isinstance(event, Cue)]


def test_conditions_are_dealt_evenly_in_an_order_that_the_seed_fixes():
    orders = [[c.label for c in deal(protocol("fingers-screening", seed=n))] for n in (1, 1, 2)]
    assert Counter(orders[0]) == {"thumb": 15, "index": 15, "little": 15}
    assert orders[0] == orders[1] != orders[2]


def reach(hand):
    """One tracked trial. `hand` gives the position from the present cue and its age."""
    loop, events = bci.Loop(protocol("reach-screening", trials=1), None, "xyz", SENSOR_HZ), []
    while not loop.finished:
        position = hand(loop.cue, (loop.sample - loop.cue.sample) / SENSOR_HZ)
        events += loop.push(np.reshape(position, (3, 1)))
    return events


def there(cue, age_s):
    arrived = cue.phase == "target" or (cue.phase == "move" and age_s >= 1)
    return cue.target if arrived else (0, 0, 0)


@pytest.mark.parametrize(
    ("hand", "phases"),
    [
        (there, "centre hold plan move target"),
        (lambda cue, age_s: (0, 0, 0), "centre hold plan move aborted"),
        (lambda cue, age_s: cue.target or (0, 0, 0), "centre hold plan aborted"),
        (lambda cue, age_s: (0.2, 0, 0), "centre aborted"),
        (lambda cue, age_s: (np.nan,) * 3, "centre aborted"),
        (
            lambda cue, age_s: there(cue, age_s) if cue.phase != "target" else (0, 0, 0),
            "centre hold plan move target aborted",
        ),
    ],
    ids=["hit", "too slow", "too early", "never centred", "no tracker", "not held"],
)
def test_a_reachs_phases_end_on_what_the_hand_does(hand, phases):
    assert [cue.phase for cue in cues(reach(hand))] == ["ready", *phases.split(), "ended"]


def test_the_move_ends_on_arrival_and_a_lost_tracker_is_a_fault():
    began = {cue.phase: cue.sample / SENSOR_HZ for cue in cues(reach(there))}
    assert began["target"] - began["move"] == pytest.approx(1, abs=0.05)
    lost = updates(reach(lambda cue, age_s: (np.nan,) * 3 if cue.phase == "move" else (0, 0, 0)))
    during = {
        (u.reason.partition(":")[0], u.pose) for u in [u for u in lost if u.phase == "move"][1:]
    }
    assert during == {("fault", (0, 0, 0))}


@pytest.mark.parametrize("newtons", [300, -0.02, 0], ids=["newtons", "inverted volts", "dead"])
def test_force_is_shown_as_a_share_of_the_calibrated_maximum(newtons):
    loop, events = bci.Loop(protocol("force-power", trials=3), None, ["Force"], SENSOR_HZ), []
    while not loop.finished:
        share = 1 if loop.cue.phase == "mvc" else (loop.cue.target or [0])[0]
        events += loop.push(np.full((1, 10), 7 + newtons * share))
    last = {each.phase: each for each in updates(events)}
    if newtons:
        shown = [last[label].pose[0] for label in ("light", "medium", "hard")]
        assert shown == pytest.approx([0.2, 0.3, 0.4], abs=0.005)
    else:
        assert "no force in calibration" in last["hard"].reason


def with_readout(model, paradigm, outputs, offsets):
    count = model.features.count
    readout = Readout(
        paradigm=paradigm,
        outputs=outputs,
        centre=[0.0] * count,
        offsets=offsets,
        weights=[[[0.0] * count]] * len(outputs),
    )
    return msgspec.structs.replace(model, readout=readout)


@pytest.mark.parametrize(
    ("name", "outputs", "offsets"),
    [
        ("fingers", ["thumb", "index", "little"], [0, 1, 0]),
        ("force", ["force"], [0.3]),
        ("reach", ["speed", "vx", "vy", "vz"], [0.05, 1, 0, 0]),
    ],
)
def test_nothing_moves_on_hold_and_chunking_changes_nothing(model, later, name, outputs, offsets):
    x = later.read(0, 30 * RATE_HZ).copy()
    x[:, 11 * RATE_HZ + 300 : 12 * RATE_HZ] = np.nan
    plan, model = protocol(f"{name}-feedback"), with_readout(model, name, outputs, offsets)

    def run(pieces):
        loop = bci.Loop(plan, model, later.channels, RATE_HZ)
        return [event for piece in np.array_split(x, pieces, axis=1) for event in loop.push(piece)]

    made = updates(run(1))
    assert run(1) == run(701)
    assert {"open", "close", "hold"} == {each.command for each in made}
    assert any((each.reason or "").startswith("fault:") for each in made)
    moved = [after for before, after in pairwise(made) if after.pose != before.pose]
    assert moved
    assert all(each.command != "hold" for each in moved)
    if name == "fingers":
        assert np.flatnonzero(np.any([each.pose for each in made], axis=0)).tolist() == [1]


def test_a_readout_looks_back_but_not_across_a_fault():
    readout = Readout(paradigm="", outputs=["a"], centre=[1], offsets=[0], weights=[[[1], [10]]])
    running = RunningReadout(readout, 0.05)
    assert [running.step(np.array([x]))[0] for x in (2, 3)] == [1, 12]
    running.forget()
    assert running.step(np.array([3]))[0] == 2


def test_a_readout_follows_a_drift_at_rest_only():
    readout = Readout(
        paradigm="", outputs=["a"], centre=[0], offsets=[0], weights=[[[1]]], follows_rest_s=1
    )
    running, drifted = RunningReadout(readout, 0.05), np.array([2.0])
    assert [running.step(drifted)[0] for _ in range(100)][-1] == 2
    assert [running.step(drifted, learn_rest=True)[0] for _ in range(100)][-1] < 0.02
    assert running.adapted().centre == pytest.approx([2], abs=0.02)


def test_a_wrong_model_or_a_missing_sensor_is_refused(model, later):
    with pytest.raises(bci.InputError, match=r"it is a hand model.*bci analyze force"):
        bci.Loop(protocol("force-feedback"), model, later.channels, RATE_HZ)
    fists = with_readout(model, "fingers", ["T1", "T2"], [0, 0])
    with pytest.raises(bci.InputError, match="it tells T1, T2, not thumb, index, little"):
        bci.Loop(protocol("fingers-feedback"), fists, later.channels, RATE_HZ)
    with pytest.raises(bci.InputError, match=r"reads x, y, z, which the signal lacks.*--sensor"):
        bci.Loop(protocol("reach-screening"), None, later.channels, RATE_HZ)
