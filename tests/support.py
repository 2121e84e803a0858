"""Helpers that several test modules share."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import replace

import msgspec
import numpy as np
import zmq

import bci
from bci.bench.processes import free_address
from bci.loop.events import Update
from bci.recording.journal import find_journal
from bci.workflows.simulate import simulate_file

# A small patient keeps the tests quick.
SMALL = "channels=25,rate=512"
RATE_HZ = 512
ANY_PORT = "tcp://127.0.0.1:*"


def simulate(path, *, seed, seconds=None, protocol="hand-screening", settings=SMALL):
    simulate_file(path, f"{settings},seed={seed}", bci.read_protocol(protocol), seconds)
    return path


def run_arguments(
    name,
    data,
    *more,
    source=f"sim:{SMALL}",
    model=None,
    subject="P01",
    publish=ANY_PORT,
    window=False,
):
    """For `bci run`: by default a small simulated patient, with no window, on any free port."""
    arguments = "run", name, "--source", source, "--subject", subject, "--data", data
    arguments += "--publish", publish, *more
    return arguments + ("--model", model) * (model is not None) + ("--headless",) * (not window)


def with_samples(recording, samples, **changes):
    """The recording, holding other samples."""
    samples = np.asarray(samples, dtype=np.float32)
    return replace(
        recording,
        path=None,
        samples=samples.shape[1],
        fetch=lambda a, b: samples[:, a:b],
        **changes,
    )


def protocol(name, **changes):
    return msgspec.structs.replace(bci.read_protocol(name), **changes)


def updates(events):
    return [event for event in events if isinstance(event, Update)]


def journal_entries(path, kind=object):
    return [entry for entry in find_journal(path).entries() if isinstance(entry, kind)]


def runs_in(folder):
    return sorted(folder.rglob("*.vhdr"))


def wait_until(condition, timeout_s=60):
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return result


@contextmanager
def command(*arguments, **options):
    """A `bci` command as a process of its own."""
    with subprocess.Popen(
        [sys.executable, "-m", "bci", *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        **options,
    ) as process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(10)
            except subprocess.TimeoutExpired:
                process.kill()


class Listener:
    """Hears every message, with plain pyzmq, as a prosthesis would."""

    def __init__(self):
        self.address = free_address()
        self.heard = []
        self._socket = zmq.Context.instance().socket(zmq.SUB)
        self._socket.rcvhwm = 0
        self._socket.reconnect_ivl = 10
        self._socket.subscribe(b"command")
        self._socket.connect(self.address)

    def until(self, wanted, timeout_s=60):
        """The next message that `wanted` accepts."""
        deadline = time.monotonic() + timeout_s
        while True:
            assert self._socket.poll(max(deadline - time.monotonic(), 0) * 1000), self.heard[-2:]
            topic, body = self._socket.recv_multipart()
            assert topic == b"command"
            self.heard.append(json.loads(body, parse_constant=_refuse))
            if wanted(self.heard[-1]):
                return self.heard[-1]
            assert time.monotonic() < deadline, self.heard[-2:]

    def until_end(self):
        self.until(lambda message: message["phase"] == "ended")
        return self.heard

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._socket.close(linger=0)


def _refuse(constant):
    raise AssertionError(f"{constant} is not JSON")


def simulate_trials(path, name, trials, settings="", channels=16):
    """A small patient of the protocol's paradigm."""
    settings = f"channels={channels},rate={RATE_HZ},seed=1,{settings}"
    simulate_file(path, settings, protocol(name, trials=trials), None)
    return path


def study(paradigm, *recordings, out=None, **settings):
    """Each recording may be a pair of a condition's name and the recording."""
    from bci.studies.analysis.dataset import Request
    from bci.workflows.analyze import analyze

    named = [each if isinstance(each, tuple) else (None, each) for each in recordings]
    return analyze(paradigm, Request([(n, bci.read(each)) for n, each in named]), settings, out)


def feedback_run(cli, name, model, folder, seconds, channels=16):
    """Through the real processes, fast-forwarded. Returns its messages and its figures."""
    source = f"sim:channels={channels},rate={RATE_HZ}"
    with Listener() as listener:
        options = {"source": source, "model": model, "subject": "P", "publish": listener.address}
        status, _, errors = cli(
            *run_arguments(name, folder / "data", "--fast", "--seconds", seconds, **options)
        )
        assert status == 0, errors
        messages = listener.until_end()
    (run,) = runs_in(folder / "data")
    assert cli("verify", run)[0] == cli("replay", run, "--out", folder / "replay")[0] == 0
    return messages, json.loads((folder / "replay" / "performance.json").read_bytes())


def simulated_events(model, name, settings, seconds, *, tries):
    """Steps the loop on a simulated patient, who `tries` to follow the cues or else rests."""
    from bci.loop.events import Cue
    from bci.simulator.simulation import Simulation

    plan = bci.read_protocol(name)
    patient = Simulation(f"rate={RATE_HZ},seed=5,{settings}", plan)
    loop = bci.Loop(plan, model, patient.signal.names, RATE_HZ)
    events = []
    while patient.sample < seconds * RATE_HZ and not loop.finished:
        for event in loop.push(patient.take(64)[0]):
            events.append(event)
            if tries and isinstance(event, Cue):
                patient.follow(event)
    return events


def check_ward_moves_nothing(folder, name, channels=16):
    """Under spikes or a failing contact, a study's model does as it does on a clean day."""
    model = bci.read_model(folder / "model.json")

    def poses(ward, tries):
        events = simulated_events(model, name, f"{channels=},{ward}", 30, tries=tries)
        return np.array([each.pose for each in updates(events)])

    clean = poses("", tries=True)
    assert np.abs(clean).max() > 0.2
    for ward in (
        "ward=spikes,spikes_uv=1000,spikes_per_min=30",
        "ward=crackling,crackling_from_s=4",
        "ward=noisy,noisy_at=best,noisy_from_s=4",
        "ward=dead,dead_from_s=4",
    ):
        assert not poses(ward, tries=False).any(), ward
        assert np.abs(poses(ward, tries=True) - clean).mean() < 0.03 * np.abs(clean).max(), ward
