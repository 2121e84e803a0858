"""Reaching in 3D, after Bundy et al. (2018)."""

from bci.registry.paradigms import Measure, Paradigm, Study

PARADIGM = Paradigm(
    title="Reaching in 3D",
    tasks={
        "reach-tracked": f"{__name__}.task:ReachTracked",
        "reach-decoded": f"{__name__}.task:ReachDecoded",
    },
    feedback={"Cued trials": "reach-feedback"},
    scene="bci.gui.scenes.reach:ReachScene",
    score=f"{__name__}.scoring:score",
    patient=f"{__name__}.patient:ReachPatient",
    study=Study(
        screening={"Tracked reaches": "reach-screening"},
        options=f"{__name__}.options:settings",
        settings=f"{__name__}.study.analysis:Settings",
        analysis=f"{__name__}.study.analysis:run_study",
        report=f"{__name__}.report:sections",
        refit=f"{__name__}.refit:METHOD",
        bedside={"repeats": 8},
    ),
    benchmarks={
        "reach": f"{__name__}.benchmarks:simulated",
        "reach-full": f"{__name__}.benchmarks:in_full",
        "refit": f"{__name__}.benchmarks:refitted",
        "studies-null": f"{__name__}.benchmarks:nothing_planted",
    },
    measures=(
        Measure(
            "targets_hit",
            "Targets hit",
            "%",
            "The share of targets that were reached in time, and then held.",
            "higher",
        ),
        Measure(
            "reach_time_s",
            "Time to the target",
            "s",
            "The median time from the cue to a hit.",
            "lower",
        ),
    ),
)
