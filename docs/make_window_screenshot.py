"""Draw `docs/images/patient-window.png`: `python docs/make_window_screenshot.py`."""

from pathlib import Path

from PySide6.QtWidgets import QApplication

from bci.gui.patient_window import PatientWindow
from bci.server.messages import CommandMessage

PICTURE = Path(__file__).parent / "images" / "patient-window.png"

MID_TRIAL = CommandMessage(
    run_id="screenshot",
    seq=0,
    sent_at=0.0,
    sample=0,
    time_s=0.0,
    score=1.0,
    intent="move",
    command="open",
    aperture=0.88,
    phase="move",
    reason=None,
    simulated=True,
    origin="simulated",
    cue="Open your hand",
)


def main() -> None:
    application = QApplication(["screenshot", "-platform", "offscreen"])
    window = PatientWindow()
    window.resize(1366, 768)
    # The second step lets the hand arrive.
    for now_s in (0.0, 1.0):
        window.advance(MID_TRIAL, now_s)
    if not window.grab().save(str(PICTURE)):
        raise SystemExit(f"Cannot write {PICTURE}.")
    application.quit()


if __name__ == "__main__":
    main()
