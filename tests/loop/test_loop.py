import msgspec
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bci
from bci.loop.events import Cue, Dropped, Skip

from support import RATE_HZ, protocol, updates


@pytest.fixture(scope="module")
def x(later):
    return later.read()


@pytest.fixture(params=["guards", "no guards"])
def model(request, model):
    """Models from before the guards are still run, so every test here takes both kinds."""
    return model if request.param == "guards" else msgspec.structs.replace(model, guards=None)


without_guards = pytest.mark.parametrize("model", ["no guards"], indirect=True)


@pytest.fixture
def start(model, later):
    return lambda name="hand-free", **changes: bci.Loop(
        protocol(name, **changes), model, later.channels, RATE_HZ
    )


@given(
    sizes=st.lists(st.sampled_from([0, 1, 7, 20, 21, 256, 1024, 5000]), min_size=1, max_size=30),
    name=st.sampled_from(["hand-free", "hand-feedback", "hand-classic"]),
    broken_at=st.integers(0, 7000),
)
def test_chunking_never_changes_the_events(start, x, sizes, name, broken_at):
    signal = x[:, :7000].copy()
    signal[12, broken_at : broken_at + 1] = np.nan
    signal[11, 6000 : 6000 + broken_at // 50] = 5.0
    loop = start(name)
    pieces = np.split(signal, np.cumsum(sizes), axis=1)
    assert [event for piece in pieces for event in loop.push(piece)] == start(name).push(signal)


def test_one_sample_at_a_time_is_the_same(start, x):
    loop = start("hand-feedback")
    singly = [event for n in range(3000) for event in loop.push(x[:, n : n + 1])]
    assert singly == start("hand-feedback").push(x[:, :3000])


def test_an_hour_at_2048_hz_has_no_drift_in_its_update_count():
    loop = bci.Loop(protocol("rest-baseline", phases=[]), None, ["a"], 2048)
    first = updates(loop.push(np.zeros((1, 1024))))
    counts = {len(loop.push(np.zeros((1, 2048)))) for _ in range(3600)}
    assert [update.sample for update in first] == [1024]
    assert counts == {25}


def test_the_same_channels_in_another_order_simply_work(start, model, later, x):
    shuffled = bci.Loop(protocol("hand-free"), model, ["spare", *later.channels[::-1]], RATE_HZ)
    assert shuffled.push(np.vstack([np.full(x.shape[1], np.nan), x[::-1]])) == start().push(x)


def test_a_bad_channel_that_the_model_left_out_changes_nothing(start, model, later, x):
    spoilt = x.copy()
    spoilt[[name not in model.channels for name in later.channels]] = np.inf
    assert np.isinf(spoilt).any()
    assert start().push(spoilt) == start().push(x)


def test_hand_free_maps_intents_one_to_one(start, x):
    pairs = {(update.intent, update.command) for update in updates(start().push(x))}
    assert pairs == {("none", "hold"), ("move", "open"), ("rest", "close")}


def test_hand_feedback_opens_only_under_the_move_cue(start, x):
    # Two seconds out of step, so that each cue meets each intent.
    seen = {
        (u.phase, u.intent, u.command)
        for u in updates(start("hand-feedback", lead_in_s=4.0, adaptation="fixed").push(x))
    }
    assert {(intent, command) for phase, intent, command in seen if phase == "move"} == {
        ("move", "open"),
        ("rest", "hold"),
    }
    assert {(intent, command) for phase, intent, command in seen if phase == "rest"} == {
        ("move", "close"),
        ("rest", "close"),
    }


def test_the_trials_come_on_time_and_the_run_ends(start, x):
    loop = start("hand-feedback", trials=2)
    events = loop.push(x)
    cues = [
        (event.sample / RATE_HZ, event.phase, event.trial)
        for event in events
        if isinstance(event, Cue)
    ]
    assert cues == [
        (0, "ready", None),
        (2, "move", 1),
        (6, "rest", 1),
        (10, "move", 2),
        (14, "rest", 2),
        (18, "ended", None),
    ]
    assert loop.finished
    assert loop.push(x) == []
    assert max(update.aperture for update in updates(events)) == 1
    assert updates(events)[-1].aperture == 0


def test_no_window_spans_a_gap(start, x):
    at = 7 * RATE_HZ
    loop = start("hand-feedback")
    loop.push(x[:, :at])
    loop.gap()
    after = updates(loop.push(x[:, at : at + 2 * RATE_HZ] + 30_000))
    refilling = [update for update in after if update.sample < at + RATE_HZ / 2]
    assert {(u.score, u.command, u.reason) for u in refilling} == {
        (None, "hold", "fault: a gap in the signal")
    }
    assert "move" not in {update.intent for update in after}
    assert after[-1].intent == "rest"


@pytest.mark.parametrize(
    ("value", "length", "wording"),
    [(np.nan, 1, "not a number"), (np.inf, 1, "not a number"), (3.0, 512, "flat")],
)
def test_a_broken_signal_holds_the_hand_and_teaches_nothing(
    start, x, later, value, length, wording
):
    at, signal = 3 * RATE_HZ + 100, x.copy()
    signal[:, at : at + length] = signal[:, at, None] + value
    loop = start()
    loop.push(signal[:, : at + min(length, 60)])
    learned = loop.model
    during = updates(loop.push(signal[:, loop.sample : at + length + 350]))
    assert all(update.command == "hold" and wording in update.reason for update in during)
    assert len({update.aperture for update in during}) == 1
    assert loop.model == learned
    assert {"open", "close"} <= {
        update.command for update in updates(loop.push(signal[:, loop.sample :]))
    }


@pytest.mark.parametrize("rail_uv", [0, 3200])
def test_a_dead_amplifier_whose_last_bit_toggles_holds_the_hand(start, x, rail_uv):
    at, signal = 3 * RATE_HZ, x[:, : 8 * RATE_HZ].copy()
    toggling = 0.1 * np.random.default_rng(0).integers(0, 2, signal[:, at:].shape)
    signal[:, at:] = signal[:, at, None] + rail_uv + toggling
    late = [each for each in updates(start().push(signal)) if each.sample > at + 0.15 * RATE_HZ]
    assert all(each.command == "hold" and "flat" in each.reason for each in late)


def noisy_burst(x):
    return x + 400 * np.random.default_rng(0).standard_normal(x.shape)


@without_guards
@pytest.mark.parametrize(
    ("length", "spoil"),
    [
        (2, lambda x: x + 3000),
        (200, lambda x: x + 4000 * np.hanning(200)),
        (500, noisy_burst),
        (300, lambda x: x * 0 + 3e38),
    ],
    ids=["stimulation pulse", "cable tug", "noise burst", "huge"],
)
def test_a_large_artefact_holds_the_hand_and_it_recovers(start, x, model, later, length, spoil):
    at, row, signal = (
        7 * RATE_HZ + 100,
        later.channels.index(model.features.banks[0].names[0]),
        x.copy(),
    )
    signal[row, at : at + length] = spoil(signal[row, at : at + length])
    clean, hit = updates(start().push(x)), updates(start().push(signal))
    during = [
        update for update in hit if at + length / 2 < update.sample < at + length + RATE_HZ / 2
    ]
    assert all(u.command == "hold" and f"channel {later.channels[row]}" in u.reason for u in during)
    assert "open" not in {update.command for update in hit if at < update.sample < 10 * RATE_HZ}
    assert (
        np.mean([a.command == b.command for a, b in zip(clean[300:], hit[300:], strict=True)])
        > 0.99
    )


@without_guards
@pytest.mark.parametrize(
    "spoil",
    [lambda x: x * np.nan, lambda x: x * 0, lambda x: 5 * noisy_burst(x)],
    ids=["NaN", "flat", "noise"],
)
def test_a_failed_contact_is_dropped_if_the_model_can_do_without_it(start, x, model, later, spoil):
    read_directly = model.features.banks[0].names
    spare = next(name for name in model.channels if name not in read_directly)

    def failing(name):
        signal, row = x.copy(), later.channels.index(name)
        signal[row, 7 * RATE_HZ :] = spoil(signal[row, 7 * RATE_HZ :])
        loop = start()
        events = [
            event for piece in np.array_split(signal, 333, axis=1) for event in loop.push(piece)
        ]
        assert events == start().push(signal)
        return events

    events, clean = failing(spare), updates(start().push(x))
    assert [event.channel for event in events if isinstance(event, Dropped)] == [spare]
    assert (
        np.mean(
            [
                a.command == b.command
                for a, b in zip(clean[230:], updates(events)[230:], strict=True)
            ]
        )
        > 0.98
    )
    held = updates(failing(read_directly[0]))[170:]
    assert all(update.command == "hold" and read_directly[0] in update.reason for update in held)


def test_a_skip_makes_only_the_newest_update_and_keeps_the_cues(start, x):
    loop = start("hand-feedback")
    loop.push(x[:, :RATE_HZ])
    loop.request(Skip(RATE_HZ, 4 * RATE_HZ))
    cue, newest = loop.push(x[:, RATE_HZ : 4 * RATE_HZ])
    assert (cue.sample, cue.phase) == (2 * RATE_HZ, "move")
    assert (newest.sample > 3.96 * RATE_HZ, newest.score > 0, newest.command) == (
        True,
        True,
        "hold",
    )


def test_a_pause_holds_until_resumed_and_then_repeats_the_phase(start, x):
    loop = start("hand-feedback")
    loop.push(x[:, : 7 * RATE_HZ])
    loop.pause()
    learned = loop.model
    paused = updates(loop.push(x[:, 7 * RATE_HZ : 20 * RATE_HZ]))
    assert {(u.command, u.phase, u.reason) for u in paused} == {
        ("hold", "paused", "operator: paused")
    }
    assert loop.model == learned
    assert loop.resume()[-1] == Cue(20 * RATE_HZ, "rest", "Relax", 1, 4.0)
    assert [update.intent for update in updates(loop.push(x[:, 20 * RATE_HZ :]))[:5]] == [
        "none"
    ] * 4 + ["move"]


def test_refuses_a_signal_that_the_model_does_not_fit(model, later):
    with pytest.raises(bci.InputError, match=r"from 512 Hz.*rate of 100 Hz cannot carry"):
        bci.Loop(protocol("hand-free"), model, later.channels, 100)
    with pytest.raises(bci.InputError, match="lacks its channels G"):
        bci.Loop(protocol("hand-free"), model, later.channels[:10], RATE_HZ)


@without_guards
def test_a_model_without_guards_needs_every_channel(model, later):
    with pytest.raises(bci.InputError, match="lacks its channels G13"):
        bci.Loop(protocol("hand-free"), model, [n for n in later.channels if n != "G13"], RATE_HZ)
