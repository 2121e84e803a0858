"""A cursor that rises while the patient tries to move, and sinks while they rest."""

from bci.plugin import Paradigm

# The parts are named rather than imported, so that the live decoder never loads Qt.
PARADIGM = Paradigm(
    title="Cursor, up and down",
    tasks={"cursor-decoded": "lab_cursor.task:CursorTask"},
    protocols="lab_cursor",
    feedback={"Cued trials": "cursor-feedback"},
    scene="lab_cursor.scene:CursorScene",
    score="lab_cursor.scoring:score",
)
