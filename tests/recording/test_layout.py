import pytest

import bci
from bci.recording.layout import choose_layout, squarest_grid

NAMES = [f"G{n}" for n in range(1, 13)]


def neighbours_of(layout, names, name):
    return {
        other
        for other, near in zip(names, layout.neighbours(names)[names.index(name)], strict=True)
        if near
    }


def test_a_grid_runs_row_by_row_and_diagonals_are_not_adjacent():
    assert neighbours_of(choose_layout(NAMES, "3x4:10mm", {}), NAMES, "G6") == {
        "G2",
        "G5",
        "G7",
        "G10",
    }


def test_without_a_layout_it_assumes_one_and_says_so():
    assert "assumed 3×4 grid" in choose_layout(NAMES, None, {}).description
    assert [squarest_grid(n) for n in (1, 2, 32, 61, 64)] == [
        (1, 1),
        (1, 2),
        (4, 8),
        (8, 8),
        (8, 8),
    ]


def test_eeg_names_get_their_standard_places():
    names = ["C3..", "C1..", "Cz..", "Fc3.", "Oz..", "O1.."]
    layout = choose_layout(names, None, {})
    assert "EEG" in layout.description
    assert neighbours_of(layout, names, "C3..") == {"C1..", "Fc3."}


def test_a_table_in_metres_is_converted(tmp_path):
    (tmp_path / "e.tsv").write_text(
        "name\tx\ty\tz\nG1\t0.01\t0\t0\nG2\t0.02\t0\t0\nG3\tn/a\tn/a\tn/a\n"
    )
    assert choose_layout(NAMES, str(tmp_path / "e.tsv"), {}).positions_mm == {
        "G1": (10, 0, 0),
        "G2": (20, 0, 0),
    }


@pytest.mark.parametrize(("text", "message"), [("8x8:5mm", "64 contacts.*12"), ("big", "neither")])
def test_a_layout_that_does_not_fit_is_refused(text, message):
    with pytest.raises(bci.InputError, match=message):
        choose_layout(NAMES, text, {})


def test_strips_and_grids_follow_each_other_but_are_not_adjacent():
    layout = choose_layout(NAMES, "2x4:5mm+1x4:10mm", {})
    assert neighbours_of(layout, NAMES, "G5") == {"G1", "G6"}
    assert neighbours_of(layout, NAMES, "G9") == {"G10"}
