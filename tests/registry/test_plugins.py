"""Plug-ins that are broken, or that get in each other's way."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import bci
from bci.errors import RunError
from bci.loop.task import Task
from bci.registry.paradigms import working_paradigms
from bci.server.scene import Scene
from bci.workflows.doctor.plugins import check_plugins

from support import run_arguments, runs_in, updates

FIXTURE = next((Path(__file__).parents[1] / "fixtures" / "v1-feedback").glob("*.vhdr"))
REGISTRATION = """
from bci.plugin import Paradigm
PARADIGM = Paradigm(
    title="Maze",
    tasks={"maze-walked": f"{__name__}.task:Walk"},
    protocols=__name__,
    feedback={"Walk": "maze-feedback"},
)
"""
TASK = """
import numpy as np
from bci.plugin import Task
class Walk(Task):
    needs_model = False
    pose_names = ("x",)
    def step(self, moment):
        STEP
"""
PROTOCOL = """
name = "maze-feedback"
task = "maze-walked"
phases = [{label = "condition", duration_s = 1}]
conditions = [{label = "go", target = [1]}]
"""


def add_maze(site, package="lab-maze", name="maze", step="return 'open', None", **files):
    module = package.replace("-", "_")
    texts = {
        "__init__.py": files.get("registration", REGISTRATION.replace("maze-w", f"{name}-w")),
        "task.py": files.get("task", TASK.replace("STEP", step)),
        "maze-feedback.toml": files.get("protocol", PROTOCOL.replace("maze-w", f"{name}-w")),
    }
    laid_out = {f"{module}/{file}": text for file, text in texts.items()}
    site.add(package, laid_out, paradigms={name: f"{module}:PARADIGM"})


def walk():
    return updates(bci.Loop(bci.read_protocol("maze-feedback"), None, "a", 100).push([[0] * 100]))


def test_every_part_of_every_shipped_paradigm_loads():
    shipped = [each for each in working_paradigms() if each.package == "bci"]
    assert [each.name for each in shipped] == ["hand", "fingers", "force", "reach"]
    for paradigm in shipped:
        assert all(paradigm.load(task, Task) for task in paradigm.tasks.values())
        assert paradigm.load(paradigm.scene, Scene)
        parts = [paradigm.score, paradigm.patient, *paradigm.benchmarks.values()]
        protocols = [*paradigm.feedback.values()]
        if study := paradigm.study:
            parts += [study.options, study.settings, study.analysis, study.report]
            protocols += study.screening.values()
        assert all(callable(paradigm.load(part)) for part in parts if part)
        assert all(bci.read_protocol(name).name == name for name in protocols)


def test_help_loads_no_paradigm_and_no_numerical_library():
    script = """
import atexit, sys
from bci.cli.main import main
atexit.register(lambda: print(*sys.modules))
main(["--help"])
"""
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "bci.cli.analyze" in loaded
    assert not {"bci.paradigms", "numpy", "importlib.metadata"} & set(loaded)


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"registration": "import absent_sdk"}, "No module named 'absent_sdk'"),
        ({"registration": "def ("}, "SyntaxError"),
        ({"registration": "raise SystemExit('no dongle')"}, "no dongle"),
        ({"registration": ""}, "no attribute 'PARADIGM'"),
        ({"registration": "PARADIGM = {}"}, "is not a bci.plugin.Paradigm"),
        ({"registration": REGISTRATION.replace("maze-w", "w")}, "must be named 'maze-'"),
        ({"registration": REGISTRATION.replace("=__name__", "='absent'")}, "named 'absent'"),
        ({"task": "raise OSError('two\\nlines')"}, "two lines"),
        ({"task": TASK.replace("def step", "def stop")}, "Walk must define step"),
        ({"task": "class Walk: ..."}, "is not a subclass of Task"),
    ],
)
def test_a_broken_paradigm_names_its_package_and_breaks_nothing_else(
    site, cli, refused, tmp_path, files, cause
):
    add_maze(site, **files)
    message = refused(*run_arguments("maze-feedback", tmp_path))
    assert "The package lab-maze could not load its paradigm 'maze'" in message
    assert cause in message
    (finding,) = check_plugins()
    assert (finding.status, cause in finding.detail) == ("warning", True)
    assert finding.remedy == "Repair or uninstall it."
    status, _, errors = cli("verify", FIXTURE)
    assert (status, errors) == (0, "")
    status, output, _ = cli("analyze", "--help")
    assert (status, "fingers" in output) == (0, True)


@pytest.mark.slow
@pytest.mark.parametrize("option", ["--source", "--output"])
def test_a_broken_driver_names_its_package(site, refused, tmp_path, option):
    names = {"amp": "lab_amp:Amp"}
    site.add("lab-amp", {"lab_amp.py": "import absent_sdk"}, sources=names, outputs=names)
    message = refused(*run_arguments("rest-baseline", tmp_path, option, "amp"))
    assert f"The package lab-amp could not load its {option[2:]} 'amp'" in message
    assert not runs_in(tmp_path)


def test_two_of_one_name_are_refused_with_both_packages(site, cli, refused, tmp_path):
    for package in ("lab-a", "lab-b"):
        add_maze(site, package)
        site.add(f"{package}-amp", {}, sources={"amp": f"{package[-1]}:Amp"})
    assert "lab-a, lab-b each offer a paradigm named 'maze'" in refused(
        *run_arguments("maze-feedback", tmp_path)
    )
    assert "lab-a-amp, lab-b-amp each offer a source named 'amp'" in refused(
        *run_arguments("rest-baseline", tmp_path, source="amp")
    )
    assert [finding.status for finding in check_plugins()] == ["warning"] * 2
    assert cli("verify", FIXTURE)[0] == 0


def test_two_protocols_of_one_name_are_refused(site):
    add_maze(site, "lab-a", "maze")
    add_maze(site, "lab-b", "warren")
    with pytest.raises(bci.InputError, match="lab-a, lab-b each offer a protocol named 'maze-f"):
        bci.read_protocol("maze-feedback")


@pytest.mark.slow
def test_no_package_takes_over_one_of_our_names(site, cli, tmp_path):
    site.add("lab-twin", {}, sources={"sim": "absent:Sim"}, paradigms={"hand": "absent:HAND"})
    status, _, errors = cli(*run_arguments("rest-baseline", tmp_path, "--fast", "--seconds", 1))
    assert status == 0, errors
    for thing in ("source 'sim'", "paradigm 'hand'"):
        assert errors.count(f"The {thing} of the package lab-twin is ignored") == 1


def test_a_protocol_whose_paradigm_is_missing_names_it(refused, tmp_path):
    (file := tmp_path / "maze.toml").write_text(PROTOCOL)
    assert "install a paradigm named 'maze'" in refused(*run_arguments(file, tmp_path))


def test_a_task_may_compute_with_numpy(site):
    add_maze(site, step="self.pose = np.float32([0.1]); return 'open', None")
    (height,) = walk()[-1].pose
    assert (type(height), height) == (float, 0.1)


@pytest.mark.parametrize(
    ("step", "problem"),
    [
        ("return 'open'", "'open'. Its `step` must return a command and a reason"),
        ("self.needs_model = self.aperture = 1; return 'hold', 'task: '", "a hold, but moved"),
        ("return 'up', None", "the command 'up'"),
        ("return 'hold', None", "a hold for the reason None"),
        ("return 'open', 'task: going'", "a reason with the command open"),
        ("self.pose = (np.nan,); return 'open', None", "the pose"),
        ("self.pose = (1, 2); return 'open', None", "the pose"),
        ("self.aperture = 2; return 'open', None", "the aperture 2"),
    ],
)
def test_nonsense_from_a_task_never_becomes_a_command(site, step, problem):
    add_maze(site, step=step)
    with pytest.raises(RunError, match=f"maze-walked of the package lab-maze gave {problem}"):
        walk()


def test_a_protocol_that_was_not_packaged_is_named_as_such(site):
    add_maze(site, registration=REGISTRATION.replace("protocols=__name__,", ""))
    with pytest.raises(bci.InputError, match=r"lab-maze offers the protocol .* as package data"):
        bci.read_protocol("maze-feedback")


@pytest.mark.slow
def test_an_error_in_a_task_names_its_package_and_line(site, cli, tmp_path):
    add_maze(site, step="1 / 0")
    status, _, errors = cli(*run_arguments("maze-feedback", tmp_path, "--seconds", 1))
    wanted = "The package lab-maze failed at line 8 of lab_maze.task (ZeroDivisionError"
    assert (status, wanted in errors) == (1, True)
    (run,) = runs_in(tmp_path)
    assert bci.read(run).duration_s == 1
    assert wanted in cli("replay", run, "--out", tmp_path / "out")[2]


@pytest.mark.parametrize(
    ("result", "warning"),
    [
        ("TrialScores({'far': np.int64(3)}, 'Far.')", None),
        ("[][0]", "The package lab-maze failed at line 11 of lab_maze.task (IndexError"),
        ("{'far': 3}", "gave a dict, not TrialScores"),
        ("TrialScores({'accuracy': 3}, '')", "its own figure named 'accuracy'"),
    ],
)
def test_a_score_may_use_numpy_and_a_broken_one_costs_only_its_own_figures(
    site, cli, later_file, model_file, tmp_path, result, warning
):
    task = TASK.replace("STEP", "return 'open', None")
    task += (
        f"from bci.plugin import TrialScores\ndef score(protocol, attempts):\n    return {result}"
    )
    scored = REGISTRATION.replace("title=", "score='lab_maze.task:score', title=")
    add_maze(site, task=task, registration=scored)
    options = "--model", model_file, "--protocol", "maze-feedback", "--out", tmp_path
    status, _, errors = cli("replay", later_file, *options)
    figures = json.loads((tmp_path / "performance.json").read_bytes())
    assert (status, figures["accuracy"]) == (0, None)
    assert figures.get("far") == (None if warning else 3)
    assert warning in errors if warning else not errors


@pytest.mark.slow
def test_a_scene_that_fails_is_reported_and_stops_the_trials(site, cli, refused, tmp_path):
    task = TASK.replace("STEP", "return 'open', None")
    task += "from bci.plugin import Scene\nclass Blind(Scene):\n    def paint(self, *_): 1 / 0"
    shown = REGISTRATION.replace("title=", "scene='lab_maze.task:Blind', title=")
    add_maze(site, task=task, registration=shown, protocol="trials = 9" + PROTOCOL)
    arguments = run_arguments("maze-feedback", tmp_path, "--seconds", 3, window=True)
    assert "The scene cannot be drawn. The package lab-maze failed at line 11" in cli(*arguments)[2]
    (run,) = runs_in(tmp_path)
    assert bci.replay(run).decisions[-1].reason == "operator: hold"

    site.uninstall_all()
    add_maze(site, "lab-other", registration=shown)
    message = refused(*arguments)
    assert "The package lab-other could not load its paradigm" in message
    assert "display" not in message


@pytest.mark.parametrize(
    "files",
    [
        {"registration": REGISTRATION.replace("title=", "scene='absent:Scene', title=")},
        {"protocol": PROTOCOL.replace("duration_s", "seconds")},
    ],
    ids=["scene", "protocol"],
)
def test_the_console_opens_without_a_broken_paradigm_and_says_why(site, arrive, files):
    add_maze(site, **files)
    window = arrive().window
    assert "package lab-maze" in window.message.text()
    assert (
        window.setup.paradigm.findText("Maze") < 0 <= window.setup.paradigm.findText("Grip force")
    )
