import numpy as np
import pytest
from PIL import Image

from bci.recording.layout import parse_layout
from bci.recording.layout.anatomy import Anatomy, Corner
from bci.reports.brain.on_picture import corner_contacts, read_picture
from bci.reports.brain.placing import place
from bci.reports.brain.view import View

NAMES = [f"G{n}" for n in range(1, 14)]
LAYOUT = parse_layout("3x3:5mm+1x4:10mm", NAMES)
CLICKS = {"G1": (0.2, 0.1), "G3": (0.8, 0.1), "G9": (0.9, 0.4), "G7": (0.1, 0.4)}


@pytest.fixture
def photograph(tmp_path):
    """Stored on its side, as a telephone does. Upright, its top half is red."""
    picture, exif = Image.new("RGB", (400, 200), "blue"), Image.Exif()
    picture.paste("red", (0, 0, 200, 200))
    exif[0x0112], exif[0x010E] = 6, "Jane Doe"
    picture.save(path := tmp_path / "Jane Doe.jpg", exif=exif)
    return path


def placed(picture, clicks, layout=LAYOUT):
    corners = tuple(Corner(LAYOUT.positions_mm[name], *at) for name, at in clicks.items())
    return place(layout, Anatomy(picture=str(picture), corners=corners), False)


def test_corners_are_asked_for_in_turn():
    asked = [corner_contacts(LAYOUT, array) for array in LAYOUT.arrays()]
    assert asked == [list(CLICKS), ["G10", "G13"]]


def test_a_grid_and_a_strip_lie_between_their_corners_on_the_upright_picture(photograph):
    backdrop = placed(photograph, CLICKS | {"G10": (0.2, 0.8), "G13": (0.8, 0.8)})
    drawing = backdrop.draw(view := View(zoom=0), size := (300, 300))
    shares = {name: backdrop.shares_at(at, view, size) for name, at in drawing.centres.items()}
    # In perspective the middle is where the diagonals cross.
    assert shares["G5"] == pytest.approx((0.5, 0.1 + 0.3 * 3 / 7))
    assert shares["G11"] == pytest.approx((0.4, 0.8))
    for name, colour in (("G5", 0), ("G11", 2)):
        x, y = np.round(drawing.centres[name]).astype(int)
        assert drawing.image[y, x].argmax() == colour
    assert not read_picture(photograph).info


def test_a_placement_that_cannot_be_right_gives_the_reason(photograph):
    crossed = CLICKS | {"G9": CLICKS["G7"], "G7": CLICKS["G9"]}
    assert "in turn" in placed(photograph, crossed)
    assert "one place" in placed(photograph, CLICKS | {"G9": CLICKS["G7"]})
    for other in ("1x13", "4x4"):
        names = [str(n) for n in range(13 if other == "1x13" else 16)]
        assert "have changed" in placed(photograph, CLICKS, parse_layout(other, names))
    photograph.unlink()
    assert "cannot be read" in (reason := placed(photograph, CLICKS))
    assert "Jane" not in reason
