import numpy as np
import pytest
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QFontDatabase, QImage, QPainter

from bci.gui.fitted_text import FittedText

pytestmark = pytest.mark.usefixtures("qapp")

BOX = QRectF(100, 100, 600, 100)


@pytest.mark.parametrize(
    "text",
    [
        "Open",
        "Please try to open your hand as far as you can. " * 12,
        "W" * 300,
        "one\ntwo\nthree\nfour",
        "请张开你的手" * 30,
        "افتح يدك " * 30,
    ],
    ids=["short", "long", "unbroken", "lines", "chinese", "arabic"],
)
def test_all_the_ink_lands_in_the_box(text, rgba):
    image = QImage(800, 300, QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        FittedText(text, BOX, 60).draw(painter)
    ink = rgba(image)[..., 3]
    # A glyph may overhang its line by a pixel or two.
    assert ink[98:202, 98:702].sum() == ink.sum() > 0


def test_text_shrinks_only_when_it_must():
    assert FittedText("Open", BOX, 60).size_px == 60
    assert FittedText("one\ntwo\nthree", BOX, 60).size_px < 34


@pytest.mark.parametrize("text", ["<b>Open</b>", "&Open", "<!-- x -->Open"])
def test_markup_is_shown_and_not_obeyed(text):
    plain, marked = FittedText("Open", BOX, 30), FittedText(text, BOX, 30)
    assert marked.bounds.width() > plain.bounds.width() + 3 * (len(text) - len("Open"))


def test_arabic_reads_from_the_right_so_its_full_stop_is_on_the_left(rgba):
    if not QFontDatabase.families(QFontDatabase.WritingSystem.Arabic):
        pytest.skip("no Arabic font is installed")
    image = QImage(800, 300, QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        FittedText("افتح يدك.....", BOX, 60).draw(painter)
    ink = rgba(image)[..., 3] > 127
    columns = np.flatnonzero(ink.any(axis=0))
    left, right = (ink[:, end].any(axis=1).sum() for end in (columns[:25], columns[-25:]))
    assert left < 15 < right
