"""Draw the patient's scenes into `docs/images`: `python docs/pictures/scenes.py`.

Install `examples/cursor` first.
"""

from pathlib import Path

import msgspec
from PySide6.QtWidgets import QApplication

from bci.gui.patient.window import PatientWindow
from bci.server.messages import CommandMessage
from bci.server.scene import Look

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
)
SCENES = {
    "patient-window": ("hand", "Open your hand", None, None),
    "scene-palm-down": ("hand", "Open your hand", None, None),
    "scene-fingers": ("fingers", "Move your index finger", (0, 0.6, 0, 0, 0), (0, 1, 0, 0, 0)),
    "scene-force": ("force", "Squeeze hard", (0.12,), (0.4,)),
    "scene-reach": ("reach", "Reach", (0.1, -0.12, -0.08), (0.25, -0.25, -0.25)),
    "scene-cursor": ("cursor", "Up: open your hand", (0.45,), (1.0,)),
}


def main() -> None:
    application = QApplication(["screenshot", "-platform", "offscreen"])
    for name, (paradigm, cue, pose, target) in SCENES.items():
        window = PatientWindow(Look(paradigm=paradigm, palm="down" if "down" in name else "up"))
        window.resize(*((1366, 768) if name == "patient-window" else (800, 450)))
        # The second step lets the hand arrive.
        for now_s in (0.0, 1.0):
            window.advance(
                msgspec.structs.replace(MID_TRIAL, cue=cue, pose=pose, target=target), now_s
            )
        picture = Path(__file__).parents[1] / "images" / f"{name}.png"
        if not window.grab().save(str(picture)):
            raise SystemExit(f"Cannot write {picture}.")
    application.quit()


if __name__ == "__main__":
    main()
