"""The layout of the patient's screen, and all of it that is not the hand."""

from PySide6.QtCore import QRect, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter

from ..fitted_text import FittedText
from ..hand.camera import ASPECT
from .captions import Captions

BACKGROUND = QColor(22, 30, 40)

_BRIGHT = QColor(244, 246, 248)
_QUIET = QColor(186, 200, 214)
_BADGE = QColor(255, 196, 61)
# Shares of the window's height, from the top.
_CUE_TOP, _NOTICE_TOP, _HAND_TOP = 0.025, 0.195, 0.25


def hand_area(size: QSize, aspect: float = ASPECT) -> QRect:
    """Where the scene goes: centred, below the words, and touching the bottom edge."""
    height = max(round(min((1 - _HAND_TOP) * size.height(), size.width() / aspect)), 1)
    width = round(height * aspect)
    return QRect((size.width() - width) // 2, size.height() - height, width, height)


def badge_area(size: QSize) -> QRectF:
    height = size.height()
    return QRectF(0.02 * height, 0.935 * height, 0.19 * height, 0.045 * height)


def paint_backdrop(painter: QPainter, size: QSize, captions: Captions) -> None:
    width, height = size.width(), size.height()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.fillRect(0, 0, width, height, BACKGROUND)
    if captions.cue.strip():
        _paint_cue(painter, width, height, captions)
    if captions.notice:
        box = QRectF(0.03 * width, _NOTICE_TOP * height, 0.94 * width, 0.05 * height)
        painter.setPen(_BRIGHT)
        FittedText(captions.notice, box, 0.036 * height).draw(painter)
    if captions.badge:
        box = badge_area(size)
        _paint_plate(painter, box, _BADGE, 0.008 * height)
        painter.setPen(BACKGROUND)
        inside = box.adjusted(0.006 * height, 0, -0.006 * height, 0)
        FittedText(captions.badge, inside, 0.023 * height, bold=True).draw(painter)


def _paint_cue(painter: QPainter, width: int, height: int, captions: Captions) -> None:
    """Paint a move cue dark on bright, and others pale on dark. Neither needs colour vision."""
    margin = 0.012 * height
    box = QRectF(0.06 * width, _CUE_TOP * height + margin, 0.88 * width, 0.138 * height)
    text = FittedText(captions.cue, box, 0.085 * height, bold=captions.asks_to_move)
    if captions.asks_to_move:
        side = min(0.05 * height, 0.04 * width)
        plate = text.bounds.adjusted(-side, -margin, side, margin)
        _paint_plate(painter, plate, _BRIGHT, 2 * margin)
    painter.setPen(BACKGROUND if captions.asks_to_move else _QUIET)
    text.draw(painter)


def _paint_plate(painter: QPainter, box: QRectF, colour: QColor, corner_px: float) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    painter.drawRoundedRect(box, corner_px, corner_px)
