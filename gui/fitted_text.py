"""Plain text that wraps and shrinks until all of it fits."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFont, QPainter, QTextLayout, QTextOption

_SHRINK = 0.92
_SMALLEST_FOR_WHOLE_WORDS = 0.6
"""Letters shrink to this share of their size before a word is broken in two."""


class FittedText:
    """`text`, centred in `box`, in the largest letters up to `largest_px` that leave none out."""

    def __init__(self, text: str, box: QRectF, largest_px: float, *, bold: bool = False) -> None:
        # A text layout breaks lines only at Unicode's line separator.
        text = "\u2028".join(text.splitlines())
        self.size_px = max(round(largest_px), 1)
        while True:
            whole_words = self.size_px > _SMALLEST_FOR_WHOLE_WORDS * largest_px
            self._layout, size = _wrap(text, box.width(), self.size_px, bold, whole_words)
            if (size[0] <= box.width() and size[1] <= box.height()) or self.size_px == 1:
                break
            self.size_px = max(int(self.size_px * _SHRINK), 1)
        self.bounds = QRectF(0, 0, *size)
        self.bounds.moveCenter(box.center())
        self._origin = QPointF(box.left(), self.bounds.top())

    def draw(self, painter: QPainter) -> None:
        """Draw in the colour of the painter's pen."""
        self._layout.draw(painter, self._origin)


def has_letters_for(text: str) -> bool:
    """Whether the installed fonts can draw every letter. A font's glyph 0 is its empty box."""
    layout, _ = _wrap("".join(filter(str.isalpha, text)), 1000, 12, False, False)
    return all(all(run.glyphIndexes()) for run in layout.glyphRuns())


def _wrap(
    text: str, width_px: float, size_px: int, bold: bool, whole_words: bool
) -> tuple[QTextLayout, tuple[float, float]]:
    """Break `text` into centred lines, and give the width and height that they take up."""
    font = QFont()
    font.setPixelSize(size_px)
    font.setBold(bold)
    option = QTextOption(Qt.AlignmentFlag.AlignHCenter)
    # The cue's own script decides which way it reads, whatever the computer's language.
    option.setTextDirection(Qt.LayoutDirection.LayoutDirectionAuto)
    modes = QTextOption.WrapMode
    option.setWrapMode(modes.WordWrap if whole_words else modes.WrapAtWordBoundaryOrAnywhere)
    layout = QTextLayout(text, font)
    layout.setTextOption(option)
    layout.beginLayout()
    widest_px = height_px = 0.0
    while (line := layout.createLine()).isValid():
        line.setLineWidth(width_px)
        line.setPosition(QPointF(0, height_px))
        widest_px = max(widest_px, line.naturalTextWidth())
        height_px += line.height()
    layout.endLayout()
    return layout, (widest_px, height_px)
