"""Opening the hand, after Gharabaghi et al. (2014).

Every paradigm first tells movement from rest, and the hand needs no more than that. So its
screening, scoring, report and simulated patient are the shared ones, which the others build on.
"""

from bci.registry.paradigms import Measure, Paradigm

PARADIGM = Paradigm(
    title="Opening the hand",
    tasks={
        "hand-cued": f"{__name__}.task:HandCued",
        "hand-free": f"{__name__}.task:HandFree",
        "none": f"{__name__}.task:NoFeedback",
    },
    feedback={
        "Cued trials": "hand-feedback",
        "Cued, classic adaptation": "hand-classic",
        "Free use, no cues": "hand-free",
    },
    scene="bci.gui.scenes.hand:HandScene",
    patient="bci.simulator.patient:Patient",
    measures=(
        Measure(
            "movement_time",
            "Movement time",
            "%",
            "The time that the hand spent opening, as a share of the time of the move cues.",
            "higher",
        ),
    ),
)
