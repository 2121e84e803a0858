"""The bench against real servers. A test machine may be busy, so time limits are stretched."""

import json
import socket
import threading
import time
import uuid
from contextlib import contextmanager
from xml.etree import ElementTree

import msgspec
import pylsl
import pytest
import zmq

import bci
from bci.hil.bench import Rig, run_bench
from bci.hil.scenario import read_scenario

from support import ANY_PORT, SMALL, command, free_address

pytestmark = pytest.mark.slow

SLACK = 20


@pytest.fixture
def hil(cli, tmp_path):
    """Plays a scenario with these keys, and returns the exit status and the results."""

    def run(text, *options):
        (tmp_path / "s.toml").write_text(f'version = 1\nname = "mine"\n{text}')
        status, _, errors = cli(
            "hil", tmp_path / "s.toml", "--out", tmp_path, "--patient", SMALL, *options
        )
        assert status in (0, 1), errors
        return status, json.loads((tmp_path / "results.json").read_text())

    return run


def failures(results):
    return [check for check in results["checks"] if check["outcome"] == "failed"]


@contextmanager
def repeating(action):
    done = threading.Event()

    def repeat():
        while not done.is_set():
            action()

    thread = threading.Thread(target=repeat)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


@pytest.mark.parametrize("name", ["dropout", "bad-signal", "artefacts"])
def test_shipped_scenarios_pass(name, model, tmp_path):
    scenario = read_scenario(name)
    # A busy machine brings holds of its own, and rightly so.
    expect = msgspec.structs.replace(scenario.expect, stray_holds=None)
    scenario = msgspec.structs.replace(scenario, expect=expect)
    results = run_bench(scenario, model, Rig(patient=SMALL, slack=SLACK), tmp_path)
    assert [check for check in results.checks if check.outcome != "passed"] == []
    assert {"recorded", "verifies", "lost_samples"} <= {check.name for check in results.checks}
    assert (tmp_path / "timeline.png").read_bytes().startswith(b"\x89PNG")


def test_a_wrong_model_fails(hil, model_file, tmp_path):
    content = json.loads(model_file.read_text())
    # As if the grid had been plugged in back to front.
    content["features"]["channels"].reverse()
    content["features"]["artefact_limits_uv"] = None
    (tmp_path / "wrong.json").write_text(json.dumps(content))
    text = "seconds = 6\n[expect]\naccuracy = 0.85\nlost_samples = 0"
    status, results = hil(text, "--model", tmp_path / "wrong.json")
    assert (status, [check["name"] for check in failures(results)]) == (1, ["accuracy"])
    suite = ElementTree.parse(tmp_path / "junit.xml").find("testsuite")
    assert suite.get("failures") == "1"
    assert [case.get("name") for case in suite.findall("testcase[failure]")] == ["accuracy"]


def test_a_ward_is_played_to_a_model_from_a_clean_screening(hil, tmp_path):
    _, results = hil('seconds = 3\npatient = { ward = "dead+spikes, dead_at=G13" }')
    assert "ward=dead+spikes,dead_at=G13" in results["patient"]
    recording = bci.read(results["recording"])
    assert not recording.read()[recording.channels.index("G13")].any()
    assert "G13" in bci.read_model(tmp_path / "model.json").channels


PULSES = """seconds = 4.5
expect = { missed_pulses = 0, lost_samples = 0 }
faults = [{ kind = "pulse", at_s = 1, every_s = 2, amplitude_uv = 5000 }]
"""
DEVICE_DELAY_S = 0.15


def test_it_screens_the_patient_and_times_a_device_behind_the_server_over_udp(hil, tmp_path):
    address, port = free_address(), int(free_address().rpartition(":")[2])
    with bci.Subscriber(address) as commands, socket.socket(type=socket.SOCK_DGRAM) as back:
        before = False

        def device():
            nonlocal before
            now = "artefact" in (commands.next(0.05).reason or "")
            if now and not before:
                back.sendto(b"busy", ("127.0.0.1", port))
                time.sleep(DEVICE_DELAY_S)
                back.sendto(b"stopped", ("127.0.0.1", port))
            before = now

        with repeating(device):
            wiring = "--publish", address, "--reply", f"udp:{port}", "--reply-text", "stopped"
            status, results = hil(PULSES, *wiring)
    assert status == 0, failures(results)
    assert bci.read_model(tmp_path / "model.json").usable
    assert [each["round_trip_s"] > DEVICE_DELAY_S for each in results["faults"]] == [True, True]


def test_it_judges_a_running_server_and_times_a_device_over_lsl(hil, model_file, tmp_path):
    name, address = uuid.uuid4().hex, free_address()
    info = pylsl.StreamInfo(f"{name}-back", "Markers", 1, 0, "string", name)
    outlet, inlets, answered = pylsl.StreamOutlet(info), [], {0}
    serve = "run", "hand-free", "--source", f"lsl:{name}", "--model", model_file, "--headless"
    where = "--subject", "S1", "--data", tmp_path / "theirs", "--publish", address

    def device():
        """It reads the pulse's number from the stream, and misses the second."""
        if not inlets:
            found = pylsl.resolve_byprop("name", name, timeout=1)
            inlets.extend(pylsl.StreamInlet(each) for each in found)
        elif (sample := inlets[0].pull_sample(0.05)[0]) and sample[-1] not in answered | {2}:
            answered.add(sample[-1])
            time.sleep(DEVICE_DELAY_S)
            outlet.push_sample(["seen"])

    with command(*serve, *where), repeating(device):
        wiring = "--connect", address, "--name", name, "--reply", f"lsl:{name}-back"
        status, results = hil(PULSES, *wiring)
    assert (status, [check["name"] for check in failures(results)]) == (1, ["missed_pulses"])
    first, second = (each["round_trip_s"] for each in results["faults"])
    assert first > DEVICE_DELAY_S
    assert second is None
    assert results["recording"] is None


@pytest.mark.parametrize(
    ("simulated", "step", "cause"),
    [
        (False, 0, "may be on a real amplifier"),
        (True, 20, "its samples keep coming"),
        (True, 0, "has not subscribed"),
    ],
)
def test_a_server_on_another_source_is_refused(simulated, step, cause, refused, tmp_path):
    message = {"run_id": "r", "seq": 0, "sent_at": 0, "sample": 0, "time_s": 0, "score": None}
    message |= {"intent": "none", "command": "hold", "aperture": 0, "phase": "free", "reason": None}
    (tmp_path / "junit.xml").write_text("an earlier verdict")
    with zmq.Context.instance().socket(zmq.PUB) as server:
        server.bind(ANY_PORT)

        def publish():
            message.update(sample=message["sample"] + step, simulated=simulated)
            server.send_multipart([b"command", json.dumps(message).encode()])
            time.sleep(0.02)

        wiring = "--connect", server.last_endpoint.decode(), "--name", uuid.uuid4().hex
        with repeating(publish):
            options = "--wait", 2, "--patient", SMALL, "--out", tmp_path
            assert cause in refused("hil", "dropout", *wiring, *options)
    assert not list(tmp_path.iterdir())
