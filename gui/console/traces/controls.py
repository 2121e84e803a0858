"""The row of controls above the traces."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QToolButton, QWidget

from bci.dsp.display import Band

from ..widgets.basic import label, row
from .canvas import Canvas
from .menus import Menu, MenuButton
from .montage import Reference
from .settings import GAINS_UV, SPANS_S, Settings, Which, stepped, voltage
from .sheet import Sheet

_FILTERS = {
    "high_pass_hz": ("High-pass", (0.1, 0.5, 1, 5, 15, 50)),
    "low_pass_hz": ("Low-pass", (15, 30, 40, 70, 100, 200, 500)),
    "notch_hz": ("Notch", (50, 60)),
}
_MOST_IN_A_MENU = 32


class Controls(QWidget):
    def __init__(self, canvas: Canvas, settings: Settings) -> None:
        super().__init__()
        self._canvas, self._settings = canvas, settings
        self.contacts = MenuButton("Which contacts are shown", self._offer_contacts)
        self.gain = MenuButton("Voltage from one trace to the next (Up, Down)", self._offer_gains)
        self.span = MenuButton("Time across the screen (Home, End)", self._offer_spans)
        self.reference = MenuButton("What each trace is measured against", self._offer_references)
        self.filter = MenuButton("Filters for the display only", self._offer_filters)
        self.page = label(wrap=False)
        self.back, self.forth = QToolButton(), QToolButton()
        for each, arrow, tip, steps in (
            (self.back, Qt.ArrowType.UpArrow, "Earlier contacts (Page Up)", -1),
            (self.forth, Qt.ArrowType.DownArrow, "Later contacts (Page Down)", 1),
        ):
            each.setArrowType(arrow)
            each.setToolTip(tip)
            each.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            each.clicked.connect(lambda _=False, steps=steps: self.turn_page(steps))
        menus = self.gain, self.span, self.reference, self.filter
        self.setLayout(layout := row(self.contacts, self.back, self.page, self.forth, None, *menus))
        layout.setSpacing(4)
        canvas.rearranged.connect(self._show)

    def change(self, **changes: Any) -> None:
        for name, value in changes.items():
            setattr(self._settings, name, value)
        self._canvas.arrange()

    def turn_page(self, steps: int) -> None:
        self.change(page=self._settings.page + steps)

    def magnify(self, steps: int) -> None:
        self.change(gain_uv=stepped(GAINS_UV, self._sheet.gain_uv, -steps))

    def lengthen(self, steps: int) -> None:
        self.change(span_s=stepped(SPANS_S, self._settings.span_s, steps))

    @property
    def _sheet(self) -> Sheet:
        assert self._canvas.sheet is not None
        return self._canvas.sheet

    def _show(self) -> None:
        sheet, settings = self._canvas.sheet, self._settings
        self.setVisible(sheet is not None)
        if sheet is None:
            return
        self.contacts.show_choice(sheet.which.value)
        self.gain.show_choice(f"Gain {voltage(sheet.gain_uv)}")
        self.span.show_choice(f"{settings.span_s:g} s")
        self.reference.show_choice(settings.reference.value)
        self.filter.show_choice(_describe(settings.band, sheet.rate_hz))
        self.page.setText(f"{settings.page + 1} of {len(sheet.pages)}")
        for each in (self.back, self.page, self.forth):
            each.setVisible(len(sheet.pages) > 1)
        self.back.setEnabled(settings.page > 0)
        self.forth.setEnabled(settings.page < len(sheet.pages) - 1)

    def _offer_contacts(self, menu: Menu) -> None:
        sheet, montage = self._sheet, self._sheet.montage
        for which in [Which.PREFERRED] * bool(sheet.preferred) + [Which.ALL, Which.ALL_AT_ONCE]:
            menu.offer(which.value, which is sheet.which, partial(self.change, which=which, page=0))
        menu.addSeparator()
        others = [name for name in montage.names if name not in montage.contacts]
        ticked = self._ticked()
        for own in (*montage.arrays.values(), others):
            for first in range(0, len(own), _MOST_IN_A_MENU):
                names = own[first : first + _MOST_IN_A_MENU]
                title = " to ".join(dict.fromkeys((names[0], names[-1])))
                branch = menu.branch(f"Choose from {title}", stays_open=True)
                only = partial(self.change, which=Which.CHOSEN, chosen=frozenset(names))
                whole = branch.addAction("All of these, and no others")
                whole.triggered.connect(lambda _=False, only=only: (only(), menu.close()))
                for name in names:
                    branch.offer(name, name in ticked, partial(self._toggle, name))

    def _ticked(self) -> frozenset[str]:
        """From all contacts, a choice begins afresh; from the model's, it adds to them."""
        few = self._sheet.which in (Which.PREFERRED, Which.CHOSEN)
        return frozenset(self._sheet.names if few else ())

    def _toggle(self, name: str) -> None:
        self.change(which=Which.CHOSEN, chosen=self._ticked() ^ {name})

    def _offer_gains(self, menu: Menu) -> None:
        now = self._sheet.gain_uv
        menu.addAction("Fit to the signal").triggered.connect(self._refit)
        for gain in dict.fromkeys(stepped(GAINS_UV, now, steps) for steps in range(-5, 6)):
            words = f"{voltage(gain)} between traces"
            menu.offer(words, gain == now, partial(self.change, gain_uv=gain))

    def _refit(self) -> None:
        if sheet := self._canvas.sheet:
            sheet.refit()
            self.change()

    def _offer_spans(self, menu: Menu) -> None:
        for span_s in SPANS_S:
            ticked = span_s == self._settings.span_s
            menu.offer(f"{span_s} s", ticked, partial(self.change, span_s=span_s))

    def _offer_references(self, menu: Menu) -> None:
        for each in Reference:
            ticked = each is self._settings.reference
            menu.offer(each.value, ticked, partial(self.change, reference=each))

    def _offer_filters(self, menu: Menu) -> None:
        band, rate_hz = self._settings.band, self._sheet.rate_hz
        for field, (name, choices_hz) in _FILTERS.items():
            menu.addSeparator()
            for hz in (None, *choices_hz):
                changed = replace(band, **{field: hz})
                action = menu.offer(
                    f"{name} {hz:g} Hz" if hz else f"{name} off",
                    changed == band,
                    partial(self.change, band=changed),
                )
                crossed = (changed.high_pass_hz or 0) >= (changed.low_pass_hz or math.inf)
                action.setEnabled(not crossed and getattr(changed.within(rate_hz), field) == hz)


def _describe(band: Band, rate_hz: float) -> str:
    band = band.within(rate_hz)
    low, high = band.high_pass_hz, band.low_pass_hz
    if low and high:
        passed = f"{low:g}–{high:g} Hz"
    else:
        passed = f"Above {low:g} Hz" if low else f"Below {high:g} Hz" if high else ""
    if band.notch_hz:
        return f"{passed}, notch {band.notch_hz:g}" if passed else f"Notch {band.notch_hz:g} Hz"
    return passed or "No filter"
