import re
import socket
import uuid

import pylsl
import pytest

from bci.drivers.udp import lines
from bci.loop.events import Update
from bci.server.messages import CommandMessage

from support import command, journal_entries, run_arguments, runs_in

pytestmark = pytest.mark.slow


@pytest.fixture
def run(tmp_path, model_file):
    return run_arguments("hand-feedback", tmp_path, model=model_file)


def test_lsl_and_udp_receivers_hear_the_run_and_a_deaf_one_harms_nothing(run, tmp_path):
    name = uuid.uuid4().hex
    with (
        socket.socket(type=socket.SOCK_DGRAM) as receiver,
        socket.socket(type=socket.SOCK_DGRAM) as deaf,
    ):
        outputs = ["--output", f"lsl:{name}"]
        for each in (receiver, deaf):
            each.bind(("127.0.0.1", 0))
            outputs += ["--output", f"udp:127.0.0.1:{each.getsockname()[1]}"]
        receiver.settimeout(60)
        receiver.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2**22)
        with command(*run, "--seconds", 8, *outputs) as server:
            heard = [receiver.recv(100).decode()]
            inlets = [
                pylsl.StreamInlet(
                    pylsl.resolve_byprop("name", f"{name}-{kind}", timeout=30)[0], recover=False
                )
                for kind in ("markers", "score")
            ]
            for inlet in inlets:
                inlet.open_stream(10)
            markers, scores = [], []
            # The streams end with the run, so stop pulling at the last marker.
            while markers[-2:] != ["cue:ended", "command:hold"]:
                for values, inlet in zip((scores, markers), inlets[::-1], strict=True):
                    values += [row[0] for row in inlet.pull_chunk(0.02)[0]]
            while not heard[-1].startswith("Running 0") or "HandCommand 2\n" not in heard:
                heard.append(receiver.recv(100).decode())
            assert server.wait(30) == 0
    decided = [update.score for update in journal_entries(runs_in(tmp_path)[0], Update)]
    assert all(re.fullmatch(r"(\w+ \d+|Signal\(0,0\) -?[\d.e+-]+)\n", line) for line in heard)
    assert {f"Signal(0,0) {score:.6g}\n" for score in decided[-50:]} <= set(heard)
    assert {"TargetCode 1\n", "TargetCode 2\n", "Feedback 1\n", "HandCommand 1\n"} <= set(heard)
    assert {"cue:rest", "command:close", "cue:ended"} <= set(markers)
    assert markers[-1] == "command:hold"
    assert set(decided[-60:-10]) <= set(scores) <= set(decided)


def test_a_bci2000_program_gets_no_signal_during_a_fault():
    held = CommandMessage(
        run_id="",
        seq=1,
        sent_at=0,
        sample=1,
        time_s=70.0,
        score=3.0,
        intent="none",
        command="hold",
        aperture=0.5,
        phase="move",
        reason="fault: x",
        simulated=False,
    )
    assert {"Feedback 0\n", "Signal(1,0) 0\n", "SourceTime 4464\n", "Running 1\n"} <= set(
        lines(held, 1)
    )


@pytest.mark.parametrize(
    ("output", "message"), [("udp:20321", "not an address"), ("osc", "lsl, udp")]
)
def test_a_wrong_output_is_refused_before_the_run(refused, run, tmp_path, output, message):
    assert message in refused(*run, "--output", output)
    assert runs_in(tmp_path) == []
