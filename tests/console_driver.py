"""Someone at the console, with a mouse and a small simulated patient."""

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from bci.gui.console.session import Session
from bci.gui.console.window import ConsoleWindow
from bci.server.publisher import PRIVATE_ADDRESS

from support import SMALL

LEFT = Qt.MouseButton.LeftButton


class Clinician:
    def __init__(self, qtbot, data, simulator=f"sim:{SMALL}", **options):
        self.qtbot, self.pages, self.clicks = qtbot, [], 0
        self.session = Session(data, simulator=simulator, publish=PRIVATE_ADDRESS, **options)
        self.session.open_page = self.pages.append
        self.window = ConsoleWindow(self.session)
        with qtbot.waitActive(self.window):
            self.window.show()
            self.window.activateWindow()

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=90_000)
        self.window.tick()

    def click(self, widget, at=None):
        self.window.tick()
        assert widget.isVisible()
        assert widget.isEnabled()
        self.clicks += 1
        QTest.mouseClick(widget, LEFT, pos=at or widget.rect().center())

    def do(self, button):
        """Click, and see the work through."""
        self.click(button)
        self.until(lambda: not self.session.busy)
        assert not self.session.failed, self.session.message

    def open(self, step):
        self.do(self.window.tabs[step])
        assert step.isVisible()
        return step

    def add_subject(self, name="P01"):
        self.window.today.subjects.new_name.setText(name)
        self.do(self.window.today.subjects.add)

    def pick(self, items, text):
        (item,) = items.findItems(text, Qt.MatchFlag.MatchExactly)
        self.click(items.viewport(), items.visualItemRect(item).center())

    def click_contact(self, grid, name):
        self.click(grid, grid.centres()[name].toPoint())

    def until_run(self, condition):
        conductor = self.session.conductor
        self.until(
            lambda: not self.session.busy or (conductor.state and condition(conductor.state))
        )
        assert self.session.conductor, self.session.message
        return conductor.state

    def leave(self):
        self.window.shut_down()
        self.qtbot.waitUntil(self.window.isHidden, timeout=90_000)
