"""How the console looks. The colours are Okabe and Ito's, which colour-blind readers tell apart."""

from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

BLUE, ORANGE, VERMILION, PURPLE = "#0072B2", "#E69F00", "#D55E00", "#CC79A7"
YELLOW, INK, GREY, PALE = "#F0E442", "#1D2733", "#66717E", "#D5DAE0"

_SHEET = f"""
QPushButton {{
    padding: 6px 12px; border: 1px solid #AEB6C0; border-radius: 4px; background: white
}}
QPushButton:hover, QPushButton:focus {{ border-color: {BLUE} }}
QPushButton:pressed {{ background: {PALE} }}
QPushButton[role=main] {{ background: {BLUE}; color: white; font-weight: 600 }}
QPushButton[role=small] {{ padding: 3px 8px; margin: 2px }}
QPushButton[role=hold] {{
    background: #B84A00; border: none; color: white; font-size: 22px; font-weight: 700
}}
QPushButton:disabled {{ background: #E8EBEE; border-color: {PALE}; color: #8C95A0 }}
QPushButton[role=step] {{
    border: none; border-bottom: 3px solid {PALE}; border-radius: 0; background: none;
    font-size: 16px; padding: 8px 16px
}}
QPushButton[role=step]:checked {{ border-color: {BLUE}; color: {BLUE}; background: white }}
QLabel[role=heading] {{ font-size: 15px; font-weight: 600 }}
QLabel[role=cue] {{ font-size: 22px; font-weight: 600 }}
QLabel[role=hint] {{ color: {GREY} }}
QLabel[role=badge] {{ background: {YELLOW}; font-weight: 700; padding: 6px; border-radius: 4px }}
QLabel[role=problem] {{ background: #FBE3D3; padding: 6px; border-left: 4px solid {VERMILION} }}
QLabel[role=verdict] {{
    background: #E1F0F9; padding: 6px; border-left: 4px solid {BLUE}; font-size: 15px
}}
QListWidget::item {{ padding: 7px }}
QListWidget::item:selected {{ background: {BLUE}; color: white }}
QFrame[role=card] {{ background: white; border: 1px solid {PALE}; border-radius: 6px }}
"""


def use_style(application: QApplication) -> None:
    """Apply a light style whatever the desktop's theme: the maps' colours are chosen for white."""
    application.setStyle("Fusion")
    palette = QPalette(QColor("#F3F5F7"), QColor("#F3F5F7"))
    for role in (QPalette.ColorRole.WindowText, QPalette.ColorRole.Text):
        palette.setColor(role, QColor(INK))
        palette.setColor(QPalette.ColorGroup.Disabled, role, QColor("#8C95A0"))
    palette.setColor(QPalette.ColorRole.Highlight, QColor(BLUE))
    palette.setColor(QPalette.ColorRole.HighlightedText, QColor("white"))
    application.setPalette(palette)
    font = application.font()
    font.setPixelSize(13)
    application.setFont(font)
    application.setStyleSheet(_SHEET)
