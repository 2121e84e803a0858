"""The traces, judged by the pixels that they draw."""

from itertools import pairwise

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QKeySequence, QShortcut
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLineEdit, QWidget

from bci.dsp.display import Band
from bci.gui.console.style import INK
from bci.gui.console.traces.marks import Kind, Mark
from bci.gui.console.traces.menus import Menu
from bci.gui.console.traces.montage import Montage, Reference
from bci.gui.console.traces.settings import Which
from bci.gui.console.traces.view import TraceView
from bci.gui.console.widgets.basic import column
from bci.recording.layout import parse_layout
from bci.recording.recording import Recording
from bci.recording.signal import Channel, Signal

Key = Qt.Key


def signal(names, rate_hz=512):
    names = [f"G{n + 1}" for n in range(names)] if isinstance(names, int) else names
    return Signal([Channel(name) for name in names], rate_hz)


def noise(channels, samples):
    return np.random.default_rng(0).normal(0, 20, (channels, samples)).astype(np.float32)


@pytest.fixture
def view(qtbot):
    window, made = QWidget(), TraceView()
    window.note = QLineEdit()
    window.setLayout(column((made, 1), window.note))
    window.resize(800, 500)
    qtbot.addWidget(window)
    with qtbot.waitActive(window):
        window.show()
        window.activateWindow()
    yield made
    window.close()


@pytest.fixture
def inked(view, rgba):
    """Which pixels of the traces' area have the colour of a sound trace."""

    def look():
        view.window().layout().activate()
        view.layout().activate()
        pixels = rgba(view.canvas.grab(view.canvas.area).toImage())
        return (pixels == QColor(INK).getRgb()).all(axis=2)

    return look


@pytest.mark.parametrize(("rate_hz", "span_s"), [(2048, 10), (2048, 60), (125, 2), (30_000, 5)])
def test_a_spike_of_one_sample_is_drawn_at_its_full_height(view, inked, rate_hz, span_s):
    view.begin(signal(1, rate_hz))
    view.controls.change(span_s=span_s, gain_uv=100.0)
    samples = np.zeros((1, rate_hz * span_s), dtype=np.float32)
    up, down = samples.size // 3 + 1, 2 * samples.size // 3
    samples[0, up], samples[0, down] = 80, -50
    # One spike ends a block, and the other begins one.
    for start, stop in pairwise([0, up + 1, down, samples.size]):
        view.add_samples(start, samples[:, start:stop])
        ink = inked()
    (height, width), (rows, columns) = ink.shape, np.nonzero(ink)
    assert (rows.min(), rows.max()) == pytest.approx((0.1 * height, 0.75 * height), abs=4)
    assert columns[rows.argmin()] == pytest.approx(width * (up + 0.5) / samples.size, abs=2)
    assert columns[rows.argmax()] == pytest.approx(width * (down + 0.5) / samples.size, abs=2)


def test_scrolling_draws_what_a_fresh_drawing_does(view, inked):
    samples, pictures = noise(6, 1500), []
    for edges in ([0, 1, 2, 40, *range(300, 1500, 111), 1500], [0, 1500]):
        view.begin(signal(6))
        view.controls.change(
            span_s=2, gain_uv=100.0, reference=Reference.AVERAGE, band=Band(1, 70, 50)
        )
        for start, stop in pairwise(edges):
            view.add_samples(start, samples[:, start:stop])
            ink = inked()
        pictures.append(ink)
    assert pictures[0].any(axis=0).all()
    np.testing.assert_array_equal(*pictures)


def test_missing_samples_leave_a_blank(view, inked):
    view.begin(signal(1))
    view.add_samples(0, noise(1, 2048))
    view.add_samples(3072, noise(1, 2048))
    blank = np.flatnonzero(~(drawn := inked().any(axis=0))) / len(drawn)
    assert (blank.min(), blank.max()) == pytest.approx((0.4, 0.6), abs=0.005)


@pytest.mark.parametrize("reference", Reference)
@pytest.mark.parametrize(
    ("unit", "band"), [(1e-6, Band()), (1, Band(None)), (1e6, Band(1, 70, 60))]
)
def test_sound_contacts_stay_legible_among_broken_ones(view, inked, reference, unit, band):
    samples = (noise(12, 1250) + 1e5 * np.arange(12)[:, None]).astype(np.float32) * unit
    samples[0], samples[1, 100:200], samples[2, ::7], samples[3] = np.nan, np.inf, -np.inf, 0
    samples[4, 600:] = np.finfo(np.float32).max
    view.begin(signal(12, 125), scored=True)
    view.controls.change(reference=reference, band=band)
    view.set_left_out({"G5": "saturated"})
    view.add_samples(0, samples)
    for sample, score in enumerate([None, np.inf, np.nan, 1e300, 0.5]):
        view.add_score(sample * 100, score, 0.0)
    ink = inked()
    lane = len(ink) / (len(view.shown) + 1)
    last = ink[round(len(ink) - 1.5 * lane) : round(len(ink) - 0.5 * lane)]
    assert last.any(axis=0).mean() > 0.95
    assert last.any(axis=1).mean() > 0.25
    assert last.mean() < 0.5


def test_the_common_average_goes_without_excluded_contacts(view, inked):
    samples = np.repeat(noise(1, 5120), 4, axis=0)
    samples[0] *= 50
    view.begin(signal(4), preferred=["G3"])
    view.controls.change(reference=Reference.AVERAGE, gain_uv=100.0)
    view.add_samples(0, samples)
    assert inked().any(axis=1).sum() > 100
    view.set_left_out({"G1": "excluded"})
    assert inked().any(axis=1).sum() <= 2


def test_bipolar_pairs_cross_neither_arrays_nor_the_ends_of_rows():
    names = [*(f"G{n}" for n in range(1, 7)), "LA2", "LA1", "LA3"]
    source = Signal([*signal(names).channels, Channel("ECG", "ECG")], 512)
    traces = Montage(source, parse_layout("2x3+1x3", sorted(names))).traces(
        source.names, Reference.BIPOLAR, {}
    )
    assert {each.label for each in traces} == {
        *("G1–G2", "G2–G3", "G4–G5", "G5–G6", "LA1–LA2", "LA2–LA3", "ECG")
    }


@pytest.mark.parametrize(("flat", "first"), [(0, 512), (0, 518), (0, 5120), (1020, 1540)])
def test_the_gain_fits_wherever_the_first_frames_happen_to_end(view, inked, flat, first):
    # As in a brain's signal, a few neighbouring samples span far less than a second does.
    samples = noise(8, first).cumsum(axis=1) / 4
    samples[:, :flat] = samples[:, [flat]]
    view.begin(signal(8))
    for start, stop in pairwise([0, flat + 6, first]):
        view.add_samples(start, samples[:, start:stop])
        inked()
    assert view.canvas.sheet.gain_uv == 200


def test_a_pair_of_long_names_keeps_both_numbers(view):
    view.begin(signal([f"ECOG_RIGHT_{n}" for n in (9, 10, 11)]))
    view.controls.change(reference=Reference.BIPOLAR)
    assert view.shown == ["ECOG_RIGHT_9–10", "ECOG_RIGHT_10–11"]


def test_the_pages_hold_every_contact_once(view, inked):
    view.begin(signal(256), preferred=["G9", "G200", "absent"])
    assert view.shown == ["G9", "G200"]
    view.reveal("G17")
    assert view.shown == ["G9", "G17", "G200"]
    view.controls.change(which=Which.ALL)
    inked()
    seen = view.shown
    while view.controls.forth.isEnabled():
        QTest.keyClick(view.window().note, Key.Key_PageDown)
        seen += view.shown
    assert seen == signal(256).names


def test_the_keys_work_from_a_note_without_spoiling_it(view):
    view.begin(signal(2))
    note, settings = view.window().note, view.settings
    for key in (Key.Key_Up, Key.Key_End):
        QTest.keyClick(note, key)
    assert (settings.gain_uv, settings.span_s) == (100, 20)
    QTest.keyClicks(note, "-1+")
    for key in (Key.Key_Home, Key.Key_Down, Key.Key_Down):
        QTest.keyClick(note, key)
    assert (note.text(), note.cursorPosition()) == ("-1+", 0)
    assert (settings.gain_uv, settings.span_s) == (500, 20)
    QTest.keyClick(view.canvas, Key.Key_Plus)
    view.hide()
    QTest.keyClick(note, Key.Key_Up)
    assert settings.gain_uv == 200


def test_an_open_menu_lets_the_hold_key_through(view):
    view.begin(signal(["<b>A&B</b>", "C"]))
    holds = []
    shortcut = QShortcut(QKeySequence("Esc"), view.window(), lambda: holds.append(True))
    shortcut.setContext(Qt.ShortcutContext.ApplicationShortcut)
    view.controls.contacts.click()
    (branch,) = (menu := view.controls.contacts.choices).findChildren(Menu)
    assert branch.actions()[1].text() == "<b>A&&B</b>"
    branch.actions()[1].trigger()
    assert view.shown == ["<b>A&B</b>"]
    QTest.keyClick(menu, Key.Key_Escape)
    assert (holds, menu.isVisible()) == ([True], False)


def test_marks_and_scores_share_the_time_axis(view, inked, rgba):
    view.begin(signal(1), scored=True)
    view.add_samples(0, np.zeros((1, 5120), dtype=np.float32))
    inked()
    before = rgba(view.canvas.grab().toImage())
    view.set_marks([Mark(Kind.HOLD, 1024, 2048, "")])
    view.add_score(1024, 1.0, 0.0)
    view.add_score(2048, 1.0, 0.0)
    changed = (rgba(view.canvas.grab().toImage()) != before).any(axis=2)
    area = view.canvas.area
    for rows in (changed[area.top() : area.bottom()], changed[area.bottom() :]):
        shares = np.flatnonzero(rows[:, area.left() : area.right()].any(axis=0)) / area.width()
        assert (shares.min(), shares.max()) == pytest.approx((0.2, 0.4), abs=0.005)


def test_only_the_stretch_on_show_is_read_from_an_hour_and_a_failure_is_survived(view, inked):
    asked = []

    def fetch(start, stop):
        if start > 3000 * 512:
            raise OSError("the disk has gone")
        asked.append(stop - start)
        return noise(4, stop - start)

    view.open(Recording(name="a", format="", signal=signal(4), samples=3600 * 512, fetch=fetch))
    view.go_to(1800 * 512)
    assert inked().any(axis=0).all()
    view.go_to(1801 * 512)
    inked()
    assert asked == [12 * 512, 512]
    view.go_to(3500 * 512)
    assert not inked().any()
    view.go_to(0)
    assert inked().any(axis=0).all()
