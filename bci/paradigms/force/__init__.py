"""Grip force, after Murphy et al. (2016)."""

from bci.registry.paradigms import Measure, Paradigm, Study

PARADIGM = Paradigm(
    title="Grip force",
    tasks={
        "force-shown": f"{__name__}.task:ForceShown",
        "force-measured": f"{__name__}.task:ForceMeasured",
        "force-decoded": f"{__name__}.task:ForceDecoded",
    },
    feedback={"Cued trials": "force-feedback"},
    scene="bci.gui.scenes.force:ForceScene",
    words=("Target", "You"),
    score=f"{__name__}.scoring:score",
    patient=f"{__name__}.patient:ForcePatient",
    study=Study(
        screening={
            "Power grasp": "force-power",
            "Pinch": "force-pinch",
            "Power grasp, imagined": "force-power-imagined",
            "Pinch, imagined": "force-pinch-imagined",
        },
        options=f"{__name__}.options:settings",
        settings=f"{__name__}.study.analysis:Settings",
        analysis=f"{__name__}.study.analysis:run_study",
        report=f"{__name__}.report:sections",
        refit=f"{__name__}.refit:METHOD",
    ),
    benchmarks={
        "force": f"{__name__}.benchmarks:simulated",
        "refit": f"{__name__}.benchmarks:refitted",
        "studies-null": f"{__name__}.benchmarks:nothing_planted",
    },
    measures=(
        Measure(
            "force_error",
            "Force error",
            "% of maximum",
            "How far the force lay from its target on average, once it had settled.",
            "lower",
        ),
        Measure(
            "force_r",
            "Correlation with the target",
            "",
            "Pearson's r between the force and its target, over the trials of a run.",
            "higher",
        ),
    ),
)
