import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bci
from bci.errors import DataWarning
from bci.recording.layout import read_electrodes
from bci.recording.recording import Marker
from bci.recording.text.tables import parse_table


@st.composite
def as_people_save(draw, rows):
    delimiter, comma, blank = (
        draw(st.sampled_from("\t;,")),
        draw(st.booleans()),
        draw(st.booleans()),
    )
    case = draw(st.sampled_from([str.lower, str.upper, str.title]))

    def cell(value):
        text = str(value).replace(".", ",") if comma and isinstance(value, float) else str(value)
        return f'"{text}"' if delimiter in text else text

    lines = [delimiter.join(map(case, rows[0]))] + [
        delimiter.join(map(cell, row)) for row in rows[1:]
    ]
    if blank:
        lines = [
            each for line in lines for each in (line, draw(st.sampled_from(["", delimiter * 2])))
        ]
    lines = (
        draw(st.sampled_from([[], ["Run 3, day 2; left hand", ""], [f"sep={delimiter}"]])) + lines
    )
    text = draw(st.sampled_from(["\n", "\r\n", "\r"])).join(lines)
    return text.encode(
        draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]))
    )


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@settings(max_examples=100)
@given(
    as_people_save(
        [
            ("onset", "duration", "trial_type"),
            (1.5, 2.25, "öffnen"),
            (4.0, "n/a", "a, b"),
            (6.5, 0.0, "c"),
        ]
    )
)
def test_an_events_table_reads_the_same_however_it_was_saved(tmp_path, later, data):
    (tmp_path / "events.csv").write_bytes(data)
    assert bci.read(later, events=tmp_path / "events.csv").events == [
        Marker("öffnen", 768, 1920), Marker("a, b", 2048, 3328), Marker("c", 3328, later.samples),
    ]  # fmt: skip


@given(as_people_save([("name", "x", "y", "z"), ("G1", 1.5, -2.0, 0.0), ("G2", 6.5, -2.0, 1.25)]))
def test_an_electrodes_table_reads_the_same_however_it_was_saved(tmp_path, data):
    (tmp_path / "e.csv").write_bytes(data)
    assert read_electrodes(tmp_path / "e.csv") == {"G1": (1.5, -2, 0), "G2": (6.5, -2, 1.25)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("when,what\n1,a", "no header line"),
        ("onset,trial_type\n1,a\nsoon,b", "line 3: the onset 'soon'"),
        ("onset,trial_type\n1,5,a", "line 2: there are 3 cells"),
        ("onset;trial_type\n1.234,5;a", "not a number"),
        ("onset,trial_type\n1,", "line 2.*missing"),
        ('onset,trial_type\n1,"a\n2,b\n3,c', "quote"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(tmp_path, later, text, message):
    (tmp_path / "events.csv").write_text(text)
    with pytest.raises(bci.InputError, match=f"events.csv.*{message}"):
        bci.read(later, events=tmp_path / "events.csv")


def test_events_outside_the_recording_are_not_dropped_silently(tmp_path, later):
    (tmp_path / "events.csv").write_text("onset,label\n2000,move\n6000,rest")
    with pytest.warns(DataWarning, match="2 of the 2 events.*in seconds"):
        bci.read(later, events=tmp_path / "events.csv")


@settings(max_examples=300)
@given(st.text('on set,;\t"\n\0.-1e9é', max_size=60))
def test_the_parser_gives_numbers_or_names_the_file(text):
    try:
        outcome = all(
            isinstance(row.number("onset") or 0.0, float)
            for row in parse_table(f"onset,x\n{text}", {"onset": (), "x": ()}, "t.csv")
        )
    except bci.InputError as error:
        outcome = str(error).startswith("t.csv")
    assert outcome


def test_a_guessed_code_page_is_not_guessed_silently(tmp_path, later):
    (tmp_path / "events.csv").write_text("onset,label\n2,рука", "cp1251")
    with pytest.warns(DataWarning, match="save it as UTF-8"):
        bci.read(later, events=tmp_path / "events.csv")


@pytest.mark.parametrize(
    "text",
    [
        "Onset [s],Duration (sec),label\n2,1.5,a",
        "Time (ms),duration_ms,label\n2000,1500,a",
        "onset_sample,onset_s,Duration in s,label\n1024,2,1.5,a",
    ],
)
def test_a_unit_in_the_header_of_an_events_table_counts(tmp_path, later, text):
    (tmp_path / "events.csv").write_text(text)
    assert bci.read(later, events=tmp_path / "events.csv").events == [Marker("a", 1024, 1792)]


def test_a_unit_in_the_header_of_an_electrodes_table_counts_or_is_refused(tmp_path):
    (tmp_path / "e.csv").write_text("Name,X (mm),Y [cm],Z (mm)\nG1,0.25,0.5,0")
    assert read_electrodes(tmp_path / "e.csv") == {"G1": (0.25, 5, 0)}
    (tmp_path / "e.csv").write_text("Name,X (px),Y (px)\nG1,1,2")
    with pytest.raises(bci.InputError, match=r"e\.csv gives the x in 'px'.*in mm"):
        read_electrodes(tmp_path / "e.csv")
