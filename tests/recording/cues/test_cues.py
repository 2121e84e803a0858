import shlex
from dataclasses import replace

import numpy as np
import pytest

import bci
from bci.errors import DataWarning, InputError
from bci.recording.cues.choice import LabelError
from bci.recording.cues.duration import with_duration
from bci.recording.cues.inputs import Level
from bci.recording.cues.lengths import with_lengths
from bci.recording.cues.trials import with_trials
from bci.recording.recording import Marker, Recording, is_bad, make_markers
from bci.recording.signal import Channel, Signal
from bci.recording.text.shell import for_shell

RATE_HZ = 500
DAY_S = 86_400
SEEDS = range(5)


def recording_of(events, seconds=DAY_S):
    """`events` are (label, onset, duration) in seconds."""
    rows = [(label, round(at * RATE_HZ), round(s * RATE_HZ)) for label, at, s in events]
    return Recording(
        name="a.edf",
        format="EDF",
        signal=Signal([Channel("G1", "ECOG", "µV")], RATE_HZ, "live"),
        samples=seconds * RATE_HZ,
        fetch=None,
        events=make_markers(rows, seconds * RATE_HZ),
    )


def in_turn(labels, lengths_s=4.0, start_s=3600.0):
    lengths_s = np.broadcast_to(lengths_s, len(labels))
    starts_s = start_s + np.cumsum(lengths_s) - lengths_s
    return list(zip(labels, starts_s.tolist(), lengths_s.tolist(), strict=True))


def instants(events, width_s=0.0):
    return [(label, at, width_s) for label, at, _ in events]


def only(events, *labels):
    return [event for event in events if event[0] in labels]


def spans(events):
    return np.array([(at, at + seconds) for _, at, seconds in events])


def trials(recording, move=(), rest=()):
    """The movements and the rests, each as (trials, 2) in seconds."""
    [settled], move, rest = result = with_trials([recording], move, rest)
    assert with_trials([settled], move, rest)[0][0].events == settled.events
    return [np.array([e[1:] for e in settled.labelled(each)]) / RATE_HZ for each in result[1:]]


def assert_whole(found, events):
    """The last may have no cue after it, and then its length is only the usual one."""
    np.testing.assert_allclose(found[:-1], spans(events)[:-1], atol=0.01)
    assert np.ptp(found[-1]) <= np.ptp(spans(events), axis=1).max() + 0.01


@pytest.mark.parametrize(
    "label",
    ["bad", "BAD", "bad_noise", "Bad Interval/UserDefined", "Comment/bad", "BadInterval", "bad-2"],
)
def test_the_word_bad_marks_a_stretch(label):
    assert recording_of([(label, 1, 2)]).spoilt(Marker("move", 2 * RATE_HZ, 4 * RATE_HZ))


@pytest.mark.parametrize("label", ["badge", "BADMINTON", "Comment/badly", "not bad", "badé"])
def test_other_words_do_not(label):
    assert not is_bad(label)


def test_a_bad_mark_ends_no_cue_and_spoils_up_to_the_next():
    cues = instants(in_turn(["move", "rest"] * 5, start_s=0))
    [recording], *_ = with_trials([recording_of([*cues, ("bad", 9, 0), ("a note", 9.5, 0)])])
    assert [e for e in recording.labelled(["move", "rest"]) if recording.spoilt(e)] == [
        Marker("move", 8 * RATE_HZ, 12 * RATE_HZ)
    ]
    assert recording.spoilt(Marker("", 11 * RATE_HZ, 12 * RATE_HZ))
    assert any("bad mark with no length" in note for note in recording.notes)


@pytest.mark.parametrize("label", ["BAD_ACQ_SKIP", "BAD boundary", "EDGE boundary"])
def test_the_mark_of_a_gap_neither_spoils_nor_ends_a_trial(label):
    recording = recording_of([("move", 0, 0), (label, 2, 0), ("rest", 4, 0)])
    assert recording.events[0] == ("move", 0, 4 * RATE_HZ)
    assert not recording.spoilt(recording.events[0])


def _notes(kind, cues, rng):
    moves_s, (first_s, last_s) = spans(only(cues, "move"))[:, 0], spans(cues)[[0, -1], 0]
    return {
        "a second code": moves_s + 0.04,
        "a code before": moves_s - 0.02,
        "an answer": moves_s + rng.uniform(0.2, 1.2, len(moves_s)),
        "in some trials": moves_s[::2] + 2.0,
        "each second": np.arange(first_s - 100.3, last_s + 100),
        "each seventh second": np.arange(first_s - 100.3, last_s + 100, 7),
        "at random": rng.uniform(first_s, last_s, 30),
        "all day": rng.uniform(0, DAY_S, 5000),
    }[kind]


@pytest.mark.parametrize("jitter_s", [0, 1])
@pytest.mark.parametrize(
    "kind",
    [
        *("a second code", "a code before", "an answer", "in some trials"),
        *("each second", "each seventh second", "at random", "all day"),
    ],
)
def test_notes_end_no_trial_whatever_they_are_called(kind, jitter_s):
    for rng in map(np.random.default_rng, SEEDS):
        cues = in_turn(["move", "rest"] * 15, 4 + rng.uniform(-jitter_s, jitter_s, 30))
        notes = [("77", at, 0) for at in _notes(kind, cues, rng)]
        moves, rests = trials(recording_of([*instants(cues), *notes]))
        assert_whole(moves, only(cues, "move"))
        assert_whole(rests, only(cues, "rest"))


def test_a_late_answer_is_known_by_its_name_or_its_jitter():
    cues = in_turn(["move", "rest"] * 12)
    for label, delays_s in [("Response/R  1", [2.0] * 12), ("9", np.linspace(1.6, 3, 12))]:
        pairs = zip(only(cues, "move"), delays_s, strict=True)
        answers = [(label, cue[1] + delay_s, 0) for cue, delay_s in pairs]
        assert_whole(trials(recording_of([*instants(cues), *answers]))[0], only(cues, "move"))


def _orders(rng):
    shuffled = rng.permutation(["hands", "feet", "tongue"] * 8).tolist()
    return [
        ["hands", "feet", "rest"] * 10,
        ["hands", "rest", "feet", "rest"] * 10,
        [label for each in shuffled for label in (each, "rest")],
        rng.permutation(["hands", "feet", "rest"] * 10).tolist(),
        ["hands", "rest"] * 10 + ["feet", "rest"] * 10,
        [label for each in shuffled for label in ("hands", each.replace("hands", "feet"), "rest")],
    ]


@pytest.mark.parametrize("jitter_s", [0, 1])
@pytest.mark.parametrize("order", range(6))
def test_another_condition_ends_a_trial_and_its_second_code_does_not(order, jitter_s):
    for rng in map(np.random.default_rng, SEEDS):
        labels = _orders(rng)[order]
        cues = in_turn(labels, 4 + rng.uniform(-jitter_s, jitter_s, len(labels)))
        seconds = [("781", at + 0.4, 0) for label, at, _ in cues if label != "rest"]
        moves, rests = trials(recording_of([*instants(cues, 0.01), *seconds]), ["hands"])
        assert_whole(moves, only(cues, "hands"))
        assert_whole(rests, only(cues, "rest"))


def test_a_code_may_end_the_cue():
    cues = in_turn(["move", "12", "rest"] * 8, [3, 1, 4] * 8)
    assert_whole(trials(recording_of(instants(cues)))[0], only(cues, "move"))
    cues = in_turn(["grasp", "grasp_end"] * 8, [3, 5] * 8)
    moves, rests = trials(recording_of(instants(cues)))
    assert_whole(moves, only(cues, "grasp"))
    np.testing.assert_allclose(rests, spans(only(cues, "grasp_end"))[:-1] + np.array([0.5, -0.5]))


def test_a_trigger_in_parallel_with_the_annotations_changes_nothing():
    cues = in_turn(["move", "rest"] * 8)
    levels = [("1" if label == "move" else "0", at + 0.017, s) for label, at, s in cues]
    moves, rests = trials(recording_of([*instants(cues), *levels]))
    assert_whole(moves, only(cues, "move"))
    assert_whole(rests, only(cues, "rest"))
    moves, rests = trials(recording_of([*instants(only(cues, "move")), *levels]))
    np.testing.assert_allclose(moves, spans(only(cues, "move")), atol=0.03)
    assert len(rests) == 7


def test_no_cue_lasts_through_a_break_or_the_rest_of_the_day():
    blocks = [*in_turn(["rest", "move"] * 5), *in_turn(["rest", "move"] * 5, start_s=4000)]
    for each in trials(recording_of(instants(blocks))):
        np.testing.assert_allclose(np.ptp(each, axis=1), 4)


def test_the_idle_code_is_rest_only_near_the_task():
    cues = [("0", 0, 3600), *in_turn(["5", "0"] * 6)[:-1], ("0", 3644, DAY_S)]
    moves, rests = trials(recording_of(cues))
    np.testing.assert_allclose(rests, np.column_stack([moves[:-1, 1] + 0.5, moves[1:, 0] - 0.5]))
    np.testing.assert_allclose(np.ptp(trials(recording_of(cues), ["5"], ["0"])[1], axis=1), 4)


def test_a_condition_numbered_zero_is_no_rest():
    cues = [(label, 10 + 8 * n, 4) for n, label in enumerate("100110101001")]
    assert np.ptp(trials(recording_of(cues), ["1"])[1], axis=1).max() == 3
    with pytest.raises(LabelError):
        trials(recording_of(cues))


@pytest.mark.parametrize("has_lengths", [True, False])
def test_inferred_rest_avoids_other_conditions_and_breaks(has_lengths):
    for rng in map(np.random.default_rng, SEEDS):
        labels = rng.permutation(["hands", "feet"] * 10).tolist()
        cues = [(label, 100 + 8 * n + 300 * (n > 9), 4) for n, label in enumerate(labels)]
        spikes = [("77", at, 0) for at in rng.uniform(0, 1000, 100)]
        recording = recording_of([*(cues if has_lengths else instants(cues)), *spikes])
        _, rests = trials(recording if has_lengths else with_duration(recording, 4), ["hands"])
        assert len(rests) >= 9
        assert set(rests[:, 0] - 0.5) <= set(spans(cues)[:, 1])
        np.testing.assert_allclose(np.ptp(rests, axis=1), 3)


def test_the_only_cue_is_the_movement_and_the_notes_say_so():
    cues = [("Faust", 10 + 8 * n, 4) for n in range(6)]
    others = [("button", at + 0.4, 0) for _, at, _ in cues] + [("Mr Smith wakes", 15, 0)]
    [recording], move, rest = with_trials([recording_of([*cues, *others])])
    assert (move, len(recording.labelled(rest))) == (["Faust"], 5)
    said = " ".join(recording.notes)
    assert "between the movements" in said
    assert "Smith" not in said


def test_pulses_of_movement_alone_need_a_duration():
    recording = recording_of([("go", 10 + 8 * n, 0.01) for n in range(6)] + [("bad", 1, 2)])
    with pytest.raises(LabelError, match="add: --duration 4") as caught:
        with_trials([recording])
    assert caught.value.options == ["--duration", "4"]
    assert with_trials([recording], required=False)[1:] == ([], [])
    timed = with_duration(recording, 3)
    assert timed.events[0] == ("bad", RATE_HZ, 3 * RATE_HZ)
    assert [np.ptp(each, axis=1).tolist() for each in trials(timed)] == [[3] * 6, [4] * 5]


def test_a_duration_lengthens_a_flash_at_the_idle_codes_cost():
    recording = recording_of(in_turn(["1", "0"] * 6, [0.3, 7.7] * 6))
    with pytest.raises(LabelError, match="--duration 4") as caught:
        with_trials([recording], ["1"], ["0"])
    assert "record" not in str(caught.value).lower()
    moves, rests = trials(with_duration(recording, 3), ["1"], ["0"])
    np.testing.assert_allclose(rests, np.column_stack([moves[:, 0] + 3, moves[:, 0] + 8]))


@pytest.mark.parametrize("seconds", [0, -1, float("nan"), float("inf"), 4000])
def test_an_impossible_duration_is_refused(seconds):
    with pytest.raises(bci.InputError, match="--duration"):
        with_duration(recording_of([("go", 1, 0)], 100), seconds)


@pytest.mark.parametrize(
    ("labels", "options"),
    [
        (["1", "2"], ["--move", "1", "--rest", "2"]),
        (["T0", "T1", "T0", "T2"], ["--move", "T1", "--rest", "T0"]),
        (["relax", "feet", "left hand"], ["--move", "left hand", "--rest", "relax"]),
        (["Stimulus/S  7", "rest"], ["--move", "Stimulus/S 7"]),
        (["move", "pause"], ["--rest", "pause"]),
    ],
)
def test_other_labels_are_listed_with_options_that_work(labels, options):
    recording = recording_of(instants(in_turn(labels * 6)))
    with pytest.raises(LabelError, match=r"\(6 of 4 s\)") as caught:
        with_trials([recording])
    assert caught.value.options == options == shlex.split(str(caught.value).split("add: ")[1])
    given = dict(zip(options[::2], options[1::2], strict=True))
    trials(recording, *([given[flag]] if flag in given else [] for flag in ("--move", "--rest")))


@pytest.mark.parametrize(
    ("labels", "lengths_s"),
    [
        (["move", "feet"], [8, 8]),
        (["move", "right hand"], [8, 8]),
        (["move", "button"], [0.4, 7.6]),
        (["move", "R128"], [0.4, 7.6]),
    ],
)
def test_neither_a_note_nor_another_movement_is_offered_as_rest(labels, lengths_s):
    recording = recording_of(instants(in_turn(labels * 6, lengths_s * 6)))
    with pytest.raises(LabelError) as caught:
        with_trials([recording])
    assert caught.value.options[0] == "--duration"


def test_of_two_timed_movements_only_one_is_offered():
    cues = only(in_turn(["hand", "", "feet", ""] * 6), "hand", "feet")
    with pytest.raises(LabelError, match=r"add: --move hand$"):
        with_trials([recording_of(cues)])


@pytest.mark.parametrize(
    ("cues", "options"),
    [
        (in_turn(["0", *"12" * 9, "0"]), ["--move", "1", "--rest", "2"]),
        (in_turn(["0", *"12" * 6] * 4), ["--move", "1", "--rest", "2"]),
        (
            only(in_turn(["baseline", *["squeeze", ""] * 9]), "baseline", "squeeze"),
            ["--move", "squeeze"],
        ),
    ],
)
def test_a_label_around_the_task_is_not_offered_as_rest(cues, options):
    with pytest.raises(LabelError) as caught:
        with_trials([recording_of(cues)])
    assert caught.value.options == options


@pytest.mark.parametrize("other", ["foot press", "blink"])
def test_a_condition_with_a_notes_name_is_no_rest(other):
    cues = in_turn(["move", "", other, ""] * 6)
    _, rests = trials(recording_of(only(cues, "move", other)))
    np.testing.assert_allclose(rests, spans(only(cues, ""))[:-2] + np.array([0.5, -0.5]))


@pytest.mark.parametrize(("ending", "delay_s"), [("button release", 1.8), ("cue_off", 1.0)])
def test_the_end_of_something_else_ends_no_trial(ending, delay_s):
    cues = in_turn(["move", "rest"] * 8)
    endings = [(ending, at + delay_s, 0) for _, at, _ in cues]
    moves, _ = trials(recording_of([*instants(cues), *endings]))
    assert_whole(moves, only(cues, "move"))


def test_a_photodiode_that_may_idle_at_the_cues_level_is_asked_about():
    lengths_s = np.where(np.arange(21) % 2, np.random.default_rng(0).uniform(3, 5, 21), 4)
    recording = recording_of(in_turn([*"01" * 10, "0"], lengths_s))
    with pytest.raises(LabelError, match="--move 0 --rest 1"):
        with_trials([replace(recording, events=[Level(*each) for each in recording.events])])


def test_short_movements_bring_a_hint():
    [settled], *_ = with_trials([recording_of(instants(in_turn(["move", "rest"] * 6), 0.6))])
    assert "--duration" in settled.notes[-1]


def test_bad_marks_that_leave_no_trials_are_named():
    cues = in_turn(["move", "rest"] * 6)
    blinks = [("BAD_blink", at + 1, 0.2) for _, at, _ in only(cues, "move")]
    with pytest.raises(InputError, match="6 of the 12 touch a stretch marked BAD_blink"):
        bci.screen(replace(recording_of([*cues, *blinks]), fetch=lambda a, b: np.ones((1, b - a))))


def test_options_are_quoted_for_any_shell():
    assert for_shell(["--move", "A'1 up", "a&b", "Code=1"]) == '--move "A\'1 up" "a&b" Code=1'


def test_either_part_of_a_label_finds_it_unless_it_fits_two():
    recording = recording_of(in_turn(["Comment/move", "Stimulus/1", "Response/1"] * 3))
    assert [len(recording.labelled([each])) for each in ("move", "stimulus", "1")] == [3, 3, 0]
    with pytest.raises(bci.InputError, match="may mean any of Response/1, Stimulus/1"):
        with_trials([recording], rest=["1"])


def test_lengths_are_settled_anew_for_the_labels_that_the_user_names():
    cues = in_turn(["1", "2", "3"] * 6, [1, 3, 4] * 6)
    unnamed = with_lengths(recording_of(instants(cues)))
    assert unnamed.events[0].stop - unnamed.events[0].start == 4 * RATE_HZ
    named = with_lengths(unnamed, ["1", "2", "3"])
    assert named.events[0].stop - named.events[0].start == RATE_HZ
    assert not any("Taken for notes" in note for note in named.notes)


@pytest.mark.slow
def test_screening_infers_rest_and_says_so(screening_file):
    recording = bci.read(screening_file)
    cues = [event._replace(label="fist") for event in recording.labelled(["move"])]
    with pytest.warns(DataWarning, match="Rest is not cued"):
        result = bci.screen(replace(recording, events=cues))
    assert (result.usable, result.move_trials, result.rest_trials) == (True, 10, 9)
    assert any("between the movements" in note for note in result.notes)


def test_the_cues_are_offered_rather_than_a_days_detections():
    times_s = np.random.default_rng(0).uniform(0, DAY_S, 3000)
    marks = [(f"d{n % 5}", at, 0) for n, at in enumerate(times_s)]
    with pytest.raises(LabelError, match="add: --move A --rest B"):
        with_trials([recording_of([*instants(in_turn(["A", "B"] * 20)), *marks])])
