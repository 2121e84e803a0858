"""The lines, veins and nails, painted flat: the palm's side above, and the back below."""

from itertools import product

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QLinearGradient, QPainter, QPainterPath, QPen, QPolygonF

from bci.arrays import Floats

from .anatomy import DIGITS, THUMB, Digit
from .appearance import Colour
from .raster import NEUTRAL, Texture

_LOW_MM, _SIZE_MM = np.array([-76.0, -84.0]), np.array([172.0, 280.0])
_CREASE, _VEIN = (0.66, 0.52, 0.48), (0.78, 0.88, 0.97)
Curve = tuple[tuple[float, float], ...]
# The control points of Bézier curves, each with its strength.
_PALM_LINES: tuple[tuple[Curve, float], ...] = (
    (((-44, 62), (-20, 66), (4, 68), (15, 92)), 1.0),
    (((39, 73), (16, 70), (-8, 60), (-29, 43)), 0.9),
    (((38, 71), (6, 64), (-8, 36), (2, 5)), 1.0),
    (((-4, 10), (-8, 36), (-3, 58), (0, 78)), 0.3),
    (((36, 58), (24, 50), (16, 38), (15, 22)), 0.25),
    (((-26, 0), (-8, 4), (8, 4), (26, -1)), 0.7),
    (((-24, -8), (-8, -5), (8, -6), (24, -9)), 0.4),
)
_VEINS: tuple[Curve, ...] = (
    ((15, 78), (16, 50), (-2, 44), (10, 14), (20, -10), (14, -50)),
    ((-6, 78), (-4, 56), (-22, 48), (-8, 20), (-14, -30)),
    ((-24, 68), (-22, 44), (-4, 50), (10, 36)),
)


def chart(points: Floats, normals: Floats, px_per_mm: float) -> Floats:
    """`(n, 3)`: the column and row of each unrolled point in the texture, and its side."""
    return np.column_stack([(points[:, :2] - _LOW_MM) * px_per_mm, normals[:, 2]])


def texture(tone: Colour, px_per_mm: float) -> Texture:
    """What the skin's colour is multiplied by, in units of `NEUTRAL`."""
    columns, rows = (np.ceil(_SIZE_MM * px_per_mm).astype(int) + 2).tolist()
    pixels = np.empty((2 * rows, columns), np.uint32)
    image = QImage(pixels.data, columns, 2 * rows, QImage.Format.Format_RGB32)
    image.fill(_gain((1, 1, 1)))
    with QPainter(image) as painter:
        painter.setRenderHints(
            QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform
        )
        painter.setPen(Qt.PenStyle.NoPen)
        _mottle(painter, QRectF(image.rect()))
        painter.scale(px_per_mm, px_per_mm)
        painter.translate(*(-_LOW_MM).tolist())
        _paint_palm(painter)
        painter.translate(0, rows / px_per_mm)
        _paint_back(painter, tone)
    return pixels.view(np.uint8).astype(np.uint16).view(np.int64)


def _gain(factors: tuple[float, float, float] | Floats, opacity: float = 1.0) -> QColor:
    red, green, blue = np.clip(np.multiply(factors, NEUTRAL), 0, 255).round().astype(int).tolist()
    return QColor(red, green, blue, round(255 * opacity))


def _mottle(painter: QPainter, box: QRectF) -> None:
    """Skin of one flat colour looks like plastic."""
    random = np.random.default_rng(0)
    for grain_mm, opacity, spread in ((5.0, 1.0, (0.9, 1.7, 1.7)), (0.8, 0.4, (3.4, 4.0, 4.0))):
        columns, rows = (_SIZE_MM * (1, 2) / grain_mm).astype(int).tolist()
        noise = NEUTRAL + 0.5 + random.standard_normal((rows, columns, 1), np.float32) * spread
        bytes_ = noise.astype(np.uint8)
        painter.setOpacity(opacity)
        grain = QImage(bytes_.data, columns, rows, 3 * columns, QImage.Format.Format_RGB888)
        painter.drawImage(box, grain.convertToFormat(QImage.Format.Format_RGB32))
    painter.setOpacity(1)


def _stroke(painter: QPainter, controls: Floats, width_mm: float, colour: QColor) -> None:
    """A Bézier curve that tapers to nothing at both ends."""
    t = np.linspace(0, 1, 21)[:, None]
    points = controls[:, None, :2]
    while len(points) > 1:
        points = points[:-1] * (1 - t) + points[1:] * t
    line = points[0]
    sideways = np.gradient(line, axis=0)[:, ::-1] * (1, -1)
    sideways *= width_mm * np.sqrt(t * (1 - t)) / np.linalg.norm(sideways, axis=1, keepdims=True)
    outline = np.vstack([line + sideways, (line - sideways)[::-1]])
    painter.setBrush(colour)
    painter.drawPolygon(QPolygonF([QPointF(x, y) for x, y in outline.tolist()]))


def _crease(painter: QPainter, controls: Floats, strength: float) -> None:
    for width_mm, opacity in ((3.2, 0.08), (1.6, 0.14), (0.6, 0.33)):
        _stroke(painter, controls, width_mm, _gain(_CREASE, opacity * strength))


def _across(digit: Digit, joint: int, beyond_mm: float, bow_mm: float, width: float) -> Floats:
    """A curve across a digit, whose middle bows towards the tip."""
    middle = (digit.joints[joint] + beyond_mm * digit.along)[:2]
    along = digit.along[:2]
    side = width * digit.radii_mm[joint] * along[::-1] * (1, -1)
    return np.array([middle - side, middle + 2 * bow_mm * along, middle + side])


def _paint_palm(painter: QPainter) -> None:
    for controls, strength in _PALM_LINES:
        _crease(painter, np.array(controls, float), strength)
    for digit in DIGITS:
        _crease(painter, _across(digit, 2, -0.5, 0.3, 0.9), 0.85)
        _crease(painter, _across(digit, 1, -1.2, -0.5, 0.92), 0.8)
        _crease(painter, _across(digit, 1, 1.2, 0.4, 0.85), 0.55)
        if digit is not THUMB:
            root_mm = 0.44 * float(np.linalg.norm(digit.joints[1] - digit.joints[0]))
            _crease(painter, _across(digit, 0, root_mm, -0.9, 0.88), 0.8)


def _paint_back(painter: QPainter, tone: Colour) -> None:
    for controls, width_mm in product(_VEINS, (5.5, 3.8, 2.2)):
        _stroke(painter, np.array(controls, float), width_mm, _gain(_VEIN, 0.06))
    for digit in DIGITS:
        wrinkled, smoother = (2, 1) if digit is THUMB else (1, 2)
        for beyond_mm in (-3.6, -1.3, 0.9, 3.2):
            _crease(painter, _across(digit, wrinkled, beyond_mm, 0.35 * beyond_mm, 0.62), 0.36)
        for beyond_mm in (-1.0, 1.0):
            _crease(painter, _across(digit, smoother, beyond_mm, 0.4 * beyond_mm, 0.55), 0.26)
        _paint_nail(painter, digit, tone)


def _paint_nail(painter: QPainter, digit: Digit, tone: Colour) -> None:
    plain = np.array(tone, float)
    bed = (0.56 * plain + 0.44 * np.array([238, 192, 182])) / plain * (1, 1.04, 1.06)
    white = (0.3 * plain + 0.7 * np.array([250, 232, 222])) / plain * (1, 1.06, 1.08)
    painter.save()
    painter.translate(*digit.joints[3, :2].tolist())
    painter.rotate(-np.degrees(np.arctan2(digit.along[0], digit.along[1])))
    # From here on, lengths are in radii of the fingertip, and y points along the digit.
    painter.scale(digit.radii_mm[3], digit.radii_mm[3])
    nail = QPainterPath(QPointF(0, -0.95))
    nail.cubicTo(0.55, -0.95, 0.66, -0.55, 0.66, 0.1)
    nail.cubicTo(0.66, 0.6, 0.35, 0.78, 0, 0.78)
    nail.cubicTo(-0.35, 0.78, -0.66, 0.6, -0.66, 0.1)
    nail.cubicTo(-0.66, -0.55, -0.55, -0.95, 0, -0.95)
    for width, opacity in ((0.3, 0.12), (0.12, 0.4)):
        painter.strokePath(nail, QPen(_gain(_CREASE, opacity), width))
    shades = QLinearGradient(0, -0.95, 0, 0.78)
    for place, shade in ((0, (bed + white) / 2), (0.25, bed), (0.8, bed), (0.9, white)):
        shades.setColorAt(place, _gain(shade))
    painter.fillPath(nail, shades)
    _stroke(painter, np.array([(0.12, -0.7), (0.2, -0.1), (0.12, 0.5)]), 0.3, _gain(white, 0.4))
    painter.restore()
