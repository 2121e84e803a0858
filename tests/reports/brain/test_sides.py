"""A wrong side is the worst error, so these go by known landmarks, down to the pixels."""

import numpy as np
import pytest
from brains import C_RAS, LANDMARKS, lateral_grid, located, mirrored, write_freesurfer, write_gifti

from bci.recording.layout import parse_layout
from bci.recording.layout.anatomy import Anatomy
from bci.reports.brain.placing import place
from bci.reports.brain.view import View

SIZE = (300, 300)
ABOVE, FRONT = View(0, 90, 0), View(180, 0, 0)
LEFT, RIGHT = View(-90, 0, 0), View(90, 0, 0)


def on_template(positions, **more):
    return place(located(positions, "MNI152NLin2009cAsym", **more), None, False)


def label_at(drawing, word):
    return next(at for text, at in drawing.labels.items() if word in text)


def is_brain(drawing):
    return (drawing.image < 250).any(axis=2)


@pytest.mark.parametrize(("view", "half"), [(ABOVE, 0), (FRONT, 1)])
def test_the_left_hand_area_is_drawn_on_the_side_that_is_labelled_left(view, half):
    for positions, word, side in (
        (LANDMARKS, "Left", half),
        (mirrored(LANDMARKS), "Right", 1 - half),
    ):
        drawing = on_template(positions).draw(view._replace(elevation=view.elevation or 30), SIZE)
        assert drawing.centres["hand"][0] // 150 == label_at(drawing, word)[0] // 150 == side
        assert drawing.title.startswith(word)


def test_from_the_left_the_front_is_on_the_left_and_the_far_side_is_hidden():
    brain = on_template(LANDMARKS)
    drawing = brain.draw(LEFT, SIZE)
    assert "Template" in brain.label
    assert drawing.centres["broca"][0] < drawing.centres["temporal"][0]
    assert drawing.centres["hand"][1] < drawing.centres["temporal"][1]
    assert label_at(drawing, "Front")[0] < 150 < label_at(drawing, "Back")[0]
    # The temporal lobe's lowest point lies in the front half of the pixels, too.
    lowest = np.flatnonzero(is_brain(drawing).any(axis=1))[-1]
    assert np.flatnonzero(is_brain(drawing)[lowest]).mean() < 150
    assert np.ptp(drawing.image[120:180, 100:200]) > 100, "the sulci show"
    assert {"broca", "temporal", "hand"} <= set(brain.draw(RIGHT, SIZE).hidden)


@pytest.mark.parametrize("sign", [-1, 1])
def test_the_first_view_faces_the_grid_and_gives_each_contact_room(sign):
    brain = on_template(lateral_grid(66 * sign))
    drawing = brain.draw(brain.views[0], SIZE)
    assert brain.views[0].axes[2, 0] == pytest.approx(sign, abs=1e-3)
    assert (len(drawing.centres), drawing.deep) == (16, [])
    assert min(drawing.rooms_px.values()) > 30


def test_grids_on_both_sides_get_a_view_each():
    brain = on_template(lateral_grid(-66, "A") | lateral_grid(66, "B"))
    seen = {
        (drawing.title.split()[0], "".join({name[0] for name in drawing.centres}))
        for drawing in (brain.draw(view, SIZE) for view in brain.views)
    }
    assert seen == {("Left", "A"), ("Right", "B")}


def test_a_grid_between_the_hemispheres_is_seen_without_the_other_one():
    brain = on_template({name: (x, y, z + 35) for name, (x, y, z) in lateral_grid(-3).items()})
    drawing = brain.draw(brain.views[0], SIZE)
    assert (len(drawing.centres), drawing.title) == (16, "Left hemisphere alone, from the right")


def test_depth_contacts_show_through_but_not_from_the_far_hemisphere():
    brain = on_template({f"H{n}": (-26 - 5 * n, -20, -16) for n in range(8)})
    drawing = brain.draw(ABOVE, SIZE)
    assert len(drawing.centres) == len(drawing.deep) == 8
    assert drawing.image.min() > on_template(LANDMARKS).draw(ABOVE, SIZE).image.min() + 40
    assert not brain.draw(RIGHT, SIZE).centres


@pytest.mark.parametrize(
    ("prefix", "sides", "doubted"),
    [("ECOG_RIGHT_", {}, 1), ("RG", {}, 1), ("G", {"G1": "right"}, 1), ("LG", {}, 0), ("G", {}, 0)],
)
def test_names_or_a_column_that_say_the_other_side_are_pointed_out(prefix, sides, doubted):
    cautions = on_template(lateral_grid(-66, prefix), sides=sides).cautions
    assert sum("Check the side" in each for each in cautions) == doubted


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("lh.pial", write_freesurfer),
        ("sub-1_hemi-L_pial.surf.gii", write_gifti),
        ("moved.gii", lambda path, side: write_gifti(path, side, in_scanner=True)),
    ],
)
def test_the_offset_of_a_patients_surface_is_applied_once(tmp_path, name, write):
    anatomy = Anatomy(surface=str(write(tmp_path / name, "left")))
    scanned = {name: at + C_RAS for name, at in LANDMARKS.items()}
    brain = place(located(scanned, "ACPC"), anatomy, False)
    drawing = brain.draw(ABOVE, SIZE)
    assert (brain.label, brain.cautions) == ("The patient's own brain", [])
    same = place(located(LANDMARKS, "fsnative"), anatomy, False).draw(ABOVE, SIZE)
    assert same.centres["hand"] == pytest.approx(drawing.centres["hand"])
    # A lone left hemisphere bulges to the left, and its medial wall is straight.
    edges = np.array([np.flatnonzero(row)[[0, -1]] for row in is_brain(drawing)[40:260]])
    assert edges[:, 0].std() > 3 * edges[:, 1].std()
    assert "far from the surface" in place(located(LANDMARKS, "ScanRAS"), anatomy, False)


def test_the_other_hemisphere_is_found_and_swapped_files_are_refused(tmp_path):
    (surf := tmp_path / "Müller 1" / "surf").mkdir(parents=True)
    write_freesurfer(surf / "lh.pial", "left")
    on_right, anatomy = located(mirrored(LANDMARKS), "fsnative"), Anatomy(surface=str(surf.parent))
    assert "only the left hemisphere" in place(on_right, anatomy, False)
    write_freesurfer(surf / "rh.pial", "right")
    assert place(on_right, anatomy, False).draw(ABOVE, SIZE).centres["hand"][0] > 150
    write_freesurfer(tmp_path / "lh.pial", "right")
    assert "mirrored" in place(on_right, Anatomy(surface=str(tmp_path / "lh.pial")), False)


@pytest.mark.parametrize(
    ("layout", "anatomy", "reason"),
    [
        (located(LANDMARKS, "Other"), None, "'Other'"),
        (located(LANDMARKS, "ACPC"), None, "own surface"),
        (located(LANDMARKS, "ACPC"), Anatomy(surface=__file__), "cannot be read"),
        (located(LANDMARKS, "Other"), Anatomy(space="Mars"), "not a space"),
        (located(lateral_grid(-100), "MNI305"), None, "outside it"),
        (located(lateral_grid(-30), "MNI305"), None, "inside it"),
        (located({n: np.divide(at, 1000) for n, at in LANDMARKS.items()}, "MNI305"), None, "unit"),
        (parse_layout("2x2", "abcd"), Anatomy(space="MNI152"), "no coordinates"),
    ],
)
def test_what_cannot_be_placed_gives_the_reason(layout, anatomy, reason):
    assert reason in place(layout, anatomy, False)


@pytest.mark.parametrize("side", [2, 8, 16])
def test_the_simulated_grid_lies_over_the_left_hand_area_as_the_flat_grid_is_drawn(side):
    names = [f"G{n + 1}" for n in range(side * side)]
    brain = place(parse_layout(f"{side}x{side}:5mm", names), None, True)
    centres = brain.draw(brain.views[0], SIZE).centres
    assert (len(centres), brain.translucent) == (len(names), False)
    assert np.less(centres["G1"], centres[names[-1]]).all()
    middle = np.mean(list(brain.draw(ABOVE, SIZE).centres.values()), axis=0)
    hand = on_template(LANDMARKS).draw(ABOVE, SIZE).centres["hand"]
    assert middle == pytest.approx(hand, abs=12)
