"""The example packages, installed by pip and used as their user would."""

import json
import shutil
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import pytest

import bci
from bci.gui.console.review.replay import describe_result

from support import SMALL, Listener, protocol, run_arguments, runs_in

EXAMPLES = Path(__file__).parents[2] / "examples"

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    # pip builds inside the folder that it is given.
    copies = [shutil.copytree(EXAMPLES / name, folder / name) for name in ("cursor", "lab-drivers")]
    offline = "--no-index", "--no-build-isolation", "--disable-pip-version-check"
    pip = sys.executable, "-m", "pip", "install", "--quiet", *offline
    subprocess.run([*pip, "--target", folder / "site", *copies], check=True)
    return folder / "site"


@pytest.fixture(autouse=True)
def examples(site, installed):
    site.use(installed)


def test_the_paradigm_takes_under_200_lines():
    files = [EXAMPLES / "cursor" / "pyproject.toml", *(EXAMPLES / "cursor").glob("lab_*/*.py")]
    assert 50 < sum(len(file.read_text("utf-8").splitlines()) for file in files) < 200


def test_the_source_and_the_output_run(cli, refused, tmp_path):
    log, data = tmp_path / "commands.txt", tmp_path / "data"
    more = "--output", f"log:{log}", "--seconds", 2
    status, _, errors = cli(*run_arguments("hand-screening", data, *more, source="noise:3"))
    assert status == 0, errors
    (run,) = runs_in(data)
    recording = bci.read(run)
    assert (recording.channels, recording.samples) == (["N1", "N2", "N3"], 2000)
    assert recording.read().std() == pytest.approx(30, rel=0.1)
    header, first = log.read_text().splitlines()
    assert header.endswith("simulated signal")
    assert first.endswith("s: hold")
    assert cli("verify", run)[0] == 0
    assert "like noise:8" in refused(*run_arguments("hand-screening", data, source="noise:many"))
    assert "log:commands.txt" in refused(*run_arguments("mapping", data, "--output", "log"))


def test_the_cursor_runs_replays_and_verifies_until_it_is_uninstalled(
    cli, refused, site, model_file, tmp_path
):
    data, out = tmp_path / "data", tmp_path / "replay"
    with Listener() as listener:
        choices = {"model": model_file, "publish": listener.address, "window": True}
        status, _, errors = cli(*run_arguments("cursor-feedback", data, "--fast", **choices))
        assert status == 0, errors
        messages = listener.until_end()
    assert "window has closed" not in errors
    assert {each["paradigm"] for each in messages} == {"cursor"}
    heights = [each["pose"][0] for each in messages]
    assert min(heights) <= -0.9 < 0.9 <= max(heights)
    assert all(b["pose"] == a["pose"] for a, b in pairwise(messages) if b["command"] == "hold")

    (run,) = runs_in(data)
    assert cli("verify", run)[0] == 0
    assert "The cursor hit 10 of 10 targets." in cli("replay", run, "--out", out)[1]
    assert "The cursor hit 10 of 10 targets." in (out / "report.html").read_text("utf-8")
    assert json.loads((out / "performance.json").read_bytes())["targets_hit"] == 1
    assert (out / "decisions.tsv").read_text().splitlines()[0].endswith("height")
    never_moving = [cue.phase for cue in bci.replay(run, threshold=100).cues]
    outcomes = {pair for pair in pairwise(never_moving) if pair[1] in ("target", "aborted")}
    assert outcomes == {("up", "aborted"), ("down", "target")}

    site.uninstall_all()
    for arguments in (("verify", run), ("replay", run, "--out", out)):
        assert "The paradigm 'cursor' is needed, but is not installed" in refused(*arguments)
    assert cli("info", run)[0] == 0
    status, output, _ = cli("report", data, "--subject", "P01")
    assert (status, "The paradigm 'cursor' is needed" in output) == (0, True)


def test_a_simulated_file_follows_the_cursors_cues(cli, model_file, tmp_path):
    file, size = tmp_path / "cursor.vhdr", ("--channels", 25, "--rate", 512, "--trials", 4)
    assert cli("simulate", "--protocol", "cursor-feedback", *size, "--out", file)[0] == 0
    assert bci.replay(file, model_file, move="up", rest="down").performance.accuracy > 0.9


def test_the_cursors_task_loads_without_qt():
    script = "import sys, bci; bci.read_protocol('cursor-feedback'); print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert "lab_cursor.task" in loaded
    assert not loaded & {"mne", "sklearn", "matplotlib", "PySide6"}


def test_the_console_screens_for_the_cursor_and_gives_its_feedback(arrive, monkeypatch, site):
    short = protocol("cursor-feedback", trials=2)
    monkeypatch.setattr("bci.gui.console.feedback.step.read_protocol", lambda _: short)
    user = arrive(demo=True)
    window, menu = user.window, user.open(user.window.setup).paradigm
    menu.setCurrentIndex(menu.findText("Cursor, up and down"))
    menu.activated.emit(menu.currentIndex())
    assert user.session.source == f"sim:paradigm=cursor,{SMALL}"
    user.do(user.open(window.screening).start)
    step = user.open(window.feedback)
    assert step.protocol.currentData() == "cursor-feedback"
    user.click(step.start)
    user.until_run(lambda state: state.target and abs(state.pose[0]) > 0.3)
    picture = step.watch.hand.grab().toImage()
    colours = {picture.pixelColor(picture.width() // 2, y).name() for y in range(picture.height())}
    assert "#e68214" in colours
    user.until(lambda: not user.session.busy)
    assert describe_result(step.result) == step.verdict.text() == "The cursor hit 2 of 2 targets."

    user.leave()
    site.uninstall_all()
    later = arrive(demo=True)
    assert "The paradigm 'cursor' is needed" in later.window.message.text()
    assert later.open(later.window.setup).paradigm.currentText() == "Opening the hand"
    assert later.session.subject.setup().paradigm == "cursor"
