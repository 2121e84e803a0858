"""Layouts that are read from names, and tables whose names or units are not the usual ones."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from bci.errors import DataWarning, InputError
from bci.recording.layout import choose_layout, groups_in_names
from bci.reports.contacts import draw_contacts


def series(stem, count, first=1):
    return [f"{stem}{n}" for n in range(first, first + count)]


def near(names, name, layout=None):
    layout = layout or choose_layout(names, None, {})
    return set(np.array(names)[layout.neighbours(names)[names.index(name)]])


def grid_table(path, header, pitch, stem="G"):
    rows = [f"{stem}{n + 1},{100 + n % 4 * pitch},{n // 4 * pitch},0" for n in range(12)]
    path.write_text("\n".join([header, *rows]))
    return str(path)


@pytest.mark.parametrize(
    "spell", ["{}{}", "POL {}{:02}", "EEG {} {}-Ref", "{0}{1}-{0}{2}", "{}{}-{}", "{}7_{}"]
)
def test_each_series_is_a_line_in_the_order_of_its_numbers(spell):
    name = {(s, n): spell.format(s, n, n + 1) for s in ("A", "A'", "B") for n in range(1, 13)}
    del name["B", 4], name["B", 6]
    names = sorted(name.values())
    assert "3 shafts" in choose_layout(names, None, {}).description
    assert near(names, name["A'", 10]) == {name["A'", 9], name["A'", 11]}
    assert near(names, name["B", 5]) == set()
    assert len(set(groups_in_names(names).values())) == 3


def test_one_shaft_may_be_spelt_in_two_ways():
    names = ["EEG A1-Ref", "EEG A2-Ref", "POL A3", "POL A4", *series("POL B", 4)]
    assert near(names, "POL A3") == {"EEG A2-Ref", "POL A4"}


@pytest.mark.parametrize(
    ("names", "words"),
    [
        (series("G", 64) + series("ST", 6), "1 grid, G (8×8); 1 shaft or strip, ST (6)"),
        (series("G", 63) + series("ST", 6, 65), "1 grid, G (8×8); 1 shaft or strip, ST (6)"),
        (series("G", 20) + series("ST", 6), "G (4×5)"),
        (series("G", 16) + series("H", 12), "2 shafts"),
        (series("A", 32) + series("B", 32), "2 grids, A (4×8), B (4×8)"),
        (series("A", 8) + series("B", 8) + ["Cz", "Fz"], "Cz, Fz with no neighbours"),
        (series("C", 6) + series("F", 8) + series("P", 8) + ["O1", "O2"], "4 shafts"),
        ([*series("G", 64), "X1"], "G (8×8); X1 with no neighbours"),
        ([*series("C", 8), *series("B", 8), "F3", "F4", "Fz"], "F3, F4, Fz with no neighbours"),
        (series("G", 64), "an assumed 8×8 grid"),
        (["F3", "F4", "C3", "C4", "P3", "P4", "O1", "O2"], "standard EEG"),
        ([*series("C", 6), "Cz"], "standard EEG"),
        (series("C", 6) + series("FC", 6) + series("CP", 6), "standard EEG"),
        (["Fp1-F7", "F7-T3", "Fp1-F3", "F3-C3", "C3-A2", "C4-A1"], "standard EEG"),
        (["POL C3", "POL C4", "EEG Cz-LE"], "standard EEG"),
    ],
)
def test_the_description_says_what_was_assumed(names, words):
    layout = choose_layout(names, None, {})
    assert words in layout.description
    assert layout.assumed
    assert len(set(layout.positions_mm.values())) == len(names)


def test_a_grid_beside_strips_keeps_its_holes():
    names = [name for name in series("G", 64) if name != "G2"] + series("ST", 6)
    assert near(names, "G10") == {"G9", "G11", "G18"}
    assert near(names, "ST1") == {"ST2"}


@pytest.mark.parametrize(
    ("header", "pitch", "to_scale"),
    [
        ("name,x,y,z", 10, True),
        ("name,x,y,z", 0.4, True),
        ("name,x (mm),y (mm),z (mm)", 48, True),
        ("name,x,y,z", 48, False),
        ("name,x,y,z", 1, False),
        ("name,x (px),y (px),z", 10, False),
        ("name,x [voxels],y [voxels],z [voxels]", 10, False),
        ("name,x_vox,y_vox,z_vox", 10, False),
    ],
)
def test_only_lengths_are_drawn_in_millimetres(tmp_path, header, pitch, to_scale):
    names = series("G", 12)
    layout = choose_layout(names, grid_table(tmp_path / "e.csv", header, pitch), {})
    assert layout.to_scale == to_scale == ("no distances" not in layout.description)
    assert near(names, "G6", layout) == {"G2", "G5", "G7", "G10"}
    draw_contacts(axes := Figure().subplots(), layout, {}, (0, 1), [])
    assert (axes.get_xlabel() == "mm") == to_scale


def test_a_table_fits_other_spellings_and_former_names(tmp_path):
    path = grid_table(tmp_path / "e.csv", "name,x,y,z", 10)
    names = [f"EEG G{n:02}-Ref" for n in range(1, 13)]
    assert "G1 is EEG G01-Ref" in choose_layout(names, path, {}).description
    assert ".tsv" not in choose_layout(names, path, {}).description
    primes = series("G'", 12)
    with pytest.raises(InputError, match=r"places none.*--rename"):
        choose_layout(primes, path, {})
    former = dict(zip(primes, names, strict=True))
    assert list(choose_layout(primes, path, {}, former).positions_mm) == primes
    with pytest.warns(DataWarning, match="no position for H12, and places G12"):
        assert "none for H12" in choose_layout([*names[:11], "H12"], path, {}).description
