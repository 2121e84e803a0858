"""The clip and the language, on their way from `bci run` to the patient's window."""

from pathlib import Path

import pytest
import zmq
from filming import film

from bci.errors import InputError
from bci.server.language.shelf import save_language
from bci.server.processes import PatientWindow, WindowOptions
from bci.workflows.live import plan_run
from bci.workflows.patient_screen import prepare_screen

from support import ANY_PORT, run_arguments, runs_in


@pytest.fixture
def address():
    with zmq.Context() as context, context.socket(zmq.PUB) as socket:
        socket.bind(ANY_PORT)
        yield socket.last_endpoint.decode()


def prepared(data, protocol, **options):
    plan, told = plan_run(protocol, source="sim", subject="P1", data=data), []
    return (
        prepare_screen(WindowOptions(**options), plan, told.append),
        plan.protocol,
        " ".join(told),
    )


def test_the_operator_hears_what_is_untranslated_and_what_is_not_filmed(tmp_path):
    save_language("Ours", {"Get ready": "Klaar"}, tmp_path)
    options, _, told = prepared(tmp_path, "fingers-screening", language="ours", clip="hand.zip")
    assert told.startswith("Warning: Ours has no translation of 'Relax', 'Move your thumb'")
    assert "drawn scene" in told
    assert options.clip is None
    assert prepared(tmp_path, "hand-screening", language="English")[2] == ""


@pytest.mark.slow
def test_the_window_opens_with_all_that_was_prepared(tmp_path, address):
    video = str(film(tmp_path / "-my hand.mp4"))
    choices = {"clip": video, "mirror": True, "palm": "down", "language": "German", "mute": True}
    options, protocol, _ = prepared(tmp_path / "dätä", "hand-screening", **choices)
    arguments = address, options, protocol, print
    window = PatientWindow(*arguments)
    assert window.running
    window.end(60)
    Path(options.clip).unlink()
    with pytest.raises(InputError, match="Cannot read the clip"):
        PatientWindow(*arguments)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--clip", __file__], "is not a video"),
        (["--language", "Klingon"], "Choose one of English, Arabic"),
        (["--mirror"], "Add --clip"),
    ],
)
def test_a_bad_choice_is_refused_before_anything_is_recorded(refused, tmp_path, flags, cause):
    arguments = run_arguments("hand-screening", tmp_path, window=True)
    assert cause in refused(*arguments, *flags)
    assert not runs_in(tmp_path)
