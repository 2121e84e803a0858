from dataclasses import replace

import pytest

import bci
from bci.errors import DataWarning
from bci.recording.reading.event_table import with_events_from
from bci.recording.recording import Marker


def table(folder, header, cells):
    rows = [f"{2 + 4 * n}\t4\t{each}" for n, each in enumerate(cells)]
    (folder / "events.tsv").write_text("\n".join([f"onset\tduration\t{header}", *rows]), "utf-8")
    return folder / "events.tsv"


@pytest.mark.parametrize(
    ("header", "cells", "labels"),
    [
        ("event_type", ["move", "rest"], ["move", "rest"]),
        ("Stim Type\tsample", ["a\t1", "b\t2"], ["a", "b"]),
        ("code", ["7", "8"], ["7", "8"]),
        ("Bedingung\tscore", ["Faust\t0.5", "Ruhe\t0.25"], ["Faust", "Ruhe"]),
        ("trial_type\tvalue", ["stimulus\t1", "stimulus\t2"], ["stimulus/1", "stimulus/2"]),
        ("trial_type\tcondition", ["go\thand", "go\tfoot"], ["go/hand", "go/foot"]),
        ("trial_type\tvalue", ["up\t1", "down\t2"], ["up", "down"]),
        ("trial_type\tvalue", ["n/a\t1", "n/a\t2"], ["1", "2"]),
        ("trial_type\tvalue", ["move\t1", "move\t3", "rest\t2"], ["move", "move", "rest"]),
        ("event_type\tvalue", ["move\t1", "rest\t2"], ["move/1", "rest/2"]),
    ],
)
def test_labels_are_found_in_whatever_column(tmp_path, later, header, cells, labels):
    recording = bci.read(later, events=table(tmp_path, header, cells * 3))
    assert [event.label for event in recording.events] == labels * 3
    assert sum(note.startswith("The cues come from") for note in recording.notes) == 1


def test_the_type_and_the_value_each_still_find_their_events(tmp_path, later):
    events = table(tmp_path, "trial_type\tvalue", ["stimulus\t1", "stimulus\t2.0"] * 3)
    recording = bci.read(later, events=events)
    found = [len(recording.labelled([each])) for each in ("stimulus", "1", "2", "Stimulus/2")]
    assert found == [6, 3, 3, 3]


def test_a_value_that_only_counts_the_trials_tells_nothing_apart(tmp_path, later):
    events = table(tmp_path, "trial_type\tvalue", [f"go\t{n}" for n in range(6)])
    assert bci.read(later, events=events).event_counts() == {"go": 6}


def test_unclear_labels_are_never_passed_over(tmp_path, later):
    events = table(tmp_path, "side\tlimb", ["left\thand", "right\tfoot"])
    with pytest.raises(bci.InputError, match=r"side, limb.*trial_type"):
        bci.read(later, events=events)
    with pytest.warns(DataWarning, match=r"side, limb.*own events"):
        assert with_events_from(events, later).events is later.events
    with pytest.warns(DataWarning, match="labels no events"):
        assert with_events_from(table(tmp_path, "trial_type", ["n/a"]), later) is later


def test_a_table_of_times_alone_cues_one_thing(tmp_path, later):
    (tmp_path / "times.csv").write_text("start,end\n2,5\n10,13")
    events = bci.read(later, events=tmp_path / "times.csv").events
    assert events == [("cue", 1024, 2560), ("cue", 5120, 6656)]


def test_a_title_is_not_taken_for_the_header(tmp_path, later):
    (tmp_path / "events.csv").write_text("Time;12:30\nonset;label\n2;move")
    assert bci.read(later, events=tmp_path / "events.csv").event_counts() == {"move": 1}


def test_a_row_that_marks_a_gap_makes_one(tmp_path, later):
    (tmp_path / "events.csv").write_text("onset,duration,label\n2,4,move\n3,0,BAD boundary")
    recording = bci.read(later, events=tmp_path / "events.csv")
    assert recording.gaps == [1536]
    assert not recording.spoilt(recording.events[0])


def test_a_label_that_is_typed_a_little_differently_is_the_same(tmp_path, later):
    cells = ["Hand zu\t", "HAND ZU\t", "Hand\N{NO-BREAK SPACE}zu\ttired", "Hand zu.\t", "Hand zu\t"]
    events = table(tmp_path, "Bedingung\tBemerkung", cells)
    assert bci.read(later, events=events).event_counts() == {"Hand zu": 5}


def test_a_files_bad_stretch_outlasts_a_sidecar_and_is_not_dropped_in_silence(tmp_path, later):
    marked = replace(later, events=[*later.events, Marker("BAD_noise", 1500, 2000)])
    events = table(tmp_path, "trial_type", ["move", "rest"])
    assert with_events_from(events, marked).event_counts() == {"move": 1, "rest": 1, "BAD_noise": 1}
    with pytest.warns(DataWarning, match="marked bad"):
        assert bci.read(marked, events=events).event_counts() == {"move": 1, "rest": 1}
    events = table(tmp_path, "trial_type", ["bad", "move"])
    assert bci.read(marked, events=events).event_counts() == {"bad": 1, "move": 1}


def test_an_offset_is_an_end_only_if_it_follows_the_onset(tmp_path, later):
    events = tmp_path / "events.csv"
    for offsets, stop in (((6, 14), 6), ((0.02, 0.02), 10)):
        events.write_text("onset,offset,label\n2,{},move\n10,{},move\n".format(*offsets))
        assert bci.read(later, events=events).events[0].stop == stop * later.rate_hz


def test_durations_in_milliseconds_are_noticed(tmp_path, later):
    events = table(tmp_path, "trial_type", ["move", "rest"] * 3)
    events.write_text(events.read_text().replace("\t4\t", "\t4000\t"))
    with pytest.warns(DataWarning, match="duration_ms"):
        bci.read(later, events=events)
