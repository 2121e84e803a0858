"""Single fingers, after van den Boom et al. (2021)."""

from bci.registry.paradigms import Measure, Paradigm, Study

PARADIGM = Paradigm(
    title="Single fingers",
    tasks={
        "fingers-shown": f"{__name__}.task:FingersShown",
        "fingers-decoded": f"{__name__}.task:FingersDecoded",
    },
    feedback={"Cued trials": "fingers-feedback"},
    scene="bci.gui.scenes.fingers:FingersScene",
    score=f"{__name__}.scoring:score",
    patient=f"{__name__}.patient:FingersPatient",
    study=Study(
        screening={"Three fingers": "fingers-screening"},
        options=f"{__name__}.options:settings",
        settings=f"{__name__}.study.analysis:Settings",
        analysis=f"{__name__}.study.analysis:run_study",
        report=f"{__name__}.report:sections",
        refit=f"{__name__}.refit:METHOD",
    ),
    benchmarks={
        "fingers": f"{__name__}.benchmarks:simulated",
        "real": f"{__name__}.benchmarks:left_against_right",
        "refit": f"{__name__}.benchmarks:refitted",
        "studies-null": f"{__name__}.benchmarks:nothing_planted",
    },
    measures=(
        Measure(
            "right_finger",
            "Trials with the right finger",
            "%",
            "The share of trials in which the cued finger moved first, and in time.",
            "higher",
        ),
        Measure(
            "right_finger_delay_s",
            "Delay",
            "s",
            "The median time from the cue until the right finger moved, where it was the first.",
            "lower",
        ),
        Measure(
            "right_finger_time",
            "Time on the right finger",
            "%",
            "The cued finger's share of all the time for which a finger was flexing.",
            "higher",
        ),
    ),
)
