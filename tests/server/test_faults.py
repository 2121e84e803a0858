"""The promises of docs/safety.md, on the real processes. Their timing is measured by `bci hil`."""

import json
import os
import re
import signal
import stat
import threading
import time
import uuid
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import psutil
import pylsl
import pytest
import zmq

import bci
from bci.loop.events import Gap, Pause, Silence, Skip, Threshold
from bci.recording.journal import End, Note
from bci.server.recorder import Recorder

from support import (
    RATE_HZ,
    SMALL,
    Listener,
    command,
    free_address,
    journal_entries,
    run_arguments,
    runs_in,
    wait_until,
)

pytestmark = [pytest.mark.slow, pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")]


class Rig:
    def __init__(self, server, listener, folder):
        self.server, self.listener, self.folder = server, listener, folder
        self.until = listener.until

    @property
    def path(self):
        return runs_in(self.folder)[0]

    def recorded(self):
        return self.path.with_suffix(".eeg").stat().st_size // 100

    def worker(self, role):
        return next(
            child
            for child in self.children
            if role in child.cmdline()[-1:] or role in child.cmdline()
        )

    def key_file(self):
        return wait_until(
            lambda: re.search(r"key is in (\S+\.key)", self.server.stderr.readline())
        )[1]


@pytest.fixture
def running(tmp_path, model_file):
    @contextmanager
    def start(*more, source=f"sim:{SMALL}", protocol="hand-free", window=False, **options):
        choices = {"source": source, "model": model_file, "window": window}
        environment = os.environ | {"TMPDIR": str(tmp_path)}
        with (
            Listener() as listener,
            command(
                *run_arguments(
                    protocol, tmp_path / "data", *more, publish=listener.address, **choices
                ),
                env=environment,
                **options,
            ) as server,
        ):
            rig = Rig(server, listener, tmp_path)
            rig.until(lambda message: message["sample"] > 0)
            rig.children = psutil.Process(server.pid).children()
            yield rig

    return start


def in_control(message):
    return message["intent"] != "none"


def held_for(words):
    return lambda message: message["command"] == "hold" and words in message["reason"]


def all_gone(processes):
    def gone(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return wait_until(lambda: all(map(gone, processes)))


@contextmanager
def amplifier(name, recording, rate_hz=RATE_HZ):
    """Plays a recording over LSL, at a rate that need not be the one it declares."""
    stop = threading.Event()

    def play():
        info = pylsl.StreamInfo(name, "ECoG", 25, RATE_HZ, "float32", name)
        info.set_channel_labels(recording.channels)
        info.set_channel_units("microvolts")
        outlet, frames, started = pylsl.StreamOutlet(info), recording.read().T, pylsl.local_clock()
        for end in range(16, len(frames), 16):
            if stop.wait(started + end / rate_hz - pylsl.local_clock()):
                return
            outlet.push_chunk(frames[end - 16 : end], started + end / rate_hz)

    thread = threading.Thread(target=play)
    thread.start()
    try:
        yield stop.set
    finally:
        stop.set()
        thread.join()


def test_a_vanished_source_holds_the_hand_and_is_found_again(cli, running, later):
    name = uuid.uuid4().hex
    with amplifier(name, later) as unplug, running(source=f"lsl:{name}") as rig:
        rig.until(in_control)
        unplug()
        silent = [rig.until(held_for("silent")) for _ in range(20)]
        assert silent[-1]["sample"] == silent[-2]["sample"]
        with amplifier(name, later):
            rig.until(held_for("gap"))
            rig.until(in_control)
    assert journal_entries(rig.path, Silence)
    assert [gap.sample for gap in journal_entries(rig.path, Gap)] == bci.read(rig.path).gaps != []
    assert cli("verify", rig.path)[0] == 0


def test_a_wrong_rate_is_a_hold_that_shows_both_figures(running, later):
    name = uuid.uuid4().hex
    with amplifier(name, later, rate_hz=400), running(source=f"lsl:{name}") as rig:
        declared, measured = re.findall(r"\d+", rig.until(held_for("declares"))["reason"])
    assert (int(declared), int(measured) < 450) == (RATE_HZ, True)


@pytest.mark.parametrize("role", ["decoder", "acquisition"])
def test_a_backlog_is_skipped_but_recorded(cli, running, role):
    with running("--seconds", 6) as rig:
        rig.until(in_control)
        rig.worker(role).suspend()
        time.sleep(1.5)
        rig.worker(role).resume()
        rig.until(held_for("catching up"))
        rig.until(in_control)
        assert rig.server.wait(30) == 0
    assert sum(skip.until - skip.sample for skip in journal_entries(rig.path, Skip)) > RATE_HZ
    assert (bci.read(rig.path).samples, cli("verify", rig.path)[0]) == (6 * RATE_HZ, 0)


@pytest.mark.parametrize(
    "victims", [("supervisor", "acquisition", "decoder"), ("supervisor",), ("acquisition",)]
)
def test_after_kill_9_the_run_opens_verifies_and_leaves_no_process(cli, running, tmp_path, victims):
    with running(protocol="hand-feedback") as rig:
        heard = rig.until(lambda message: message["time_s"] > 2.5)["sample"]
        wait_until(lambda: rig.recorded() >= heard)
        for victim in [
            rig.server if each == "supervisor" else rig.worker(each) for each in victims
        ]:
            victim.kill()
        assert all_gone(rig.children)
    described = json.loads(cli("info", rig.path, "--json")[1])
    assert (described["samples"] >= heard, described["events"]["move"]) == (True, 1)
    assert (
        cli("verify", rig.path)[0] == cli("replay", rig.path, "--out", tmp_path / "replay")[0] == 0
    )


@pytest.mark.parametrize(("role", "status"), [("decoder", 1), ("bci.gui.patient", 0)])
def test_recording_goes_on_without_the_decoder_or_the_window(cli, running, role, status):
    with running("--seconds", 3, window=role != "decoder") as rig:
        rig.worker(role).kill()
        assert (rig.server.wait(30), "goes on" in rig.server.stderr.read()) == (status, True)
    assert (bci.read(rig.path).samples, cli("verify", rig.path)[0]) == (3 * RATE_HZ, 0)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_brings_a_last_hold_and_closed_files(cli, running, number):
    with running(start_new_session=True) as rig:
        rig.until(in_control)
        os.killpg(rig.server.pid, number)
        assert rig.listener.until_end()[-1]["command"] == "hold"
        assert (rig.server.wait(30), "Traceback" in rig.server.stderr.read()) == (0, False)
        assert all_gone(rig.children)
    assert (len(journal_entries(rig.path, End)), cli("verify", rig.path)[0]) == (1, 0)


def test_a_full_disk_stops_the_run_and_leaves_it_readable(cli, running):
    import resource

    with running() as rig:
        rig.worker("acquisition").rlimit(resource.RLIMIT_FSIZE, (150_050, 150_050))
        assert rig.listener.until_end()[-1]["command"] == "hold"
        assert (rig.server.wait(30), "could not be written" in rig.server.stderr.read()) == (
            1,
            True,
        )
    assert cli("verify", rig.path)[0] == 0
    assert "(1500 samples)" in cli("info", rig.path)[1]


def test_a_run_that_would_not_fit_on_the_disk_is_refused(refused, tmp_path):
    (tmp_path / "long.toml").write_text(
        'name="long"\ntask="none"\ntrials=100000\n[[phases]]\nlabel="rest"\nduration_s=86400'
    )
    message = refused(*run_arguments(tmp_path / "long.toml", tmp_path, source="sim"))
    assert "MB free" in message


def test_a_slow_disk_is_noticed_and_data_is_synced_unasked():
    class SlowWriter:
        closed, synced = False, threading.Event()

        def close(self, *_):
            self.closed = True

        def abandon(self):
            assert self.closed

        def sync(self):
            self.synced.set()

    release, writer = threading.Event(), SlowWriter()
    recorder = Recorder(writer)
    assert writer.synced.wait(30)
    recorder.submit(lambda _: release.wait(30))
    assert wait_until(lambda: recorder.delay_s > 0.1)
    release.set()
    recorder.close("", None, None)
    assert recorder.delay_s == 0


def test_a_taken_port_is_refused_and_two_servers_never_share_a_run(
    cli, refused, running, model_file, tmp_path
):
    second = partial(
        run_arguments, "hand-free", tmp_path / "data", "--fast", "--seconds", 1, model=model_file
    )
    with running() as rig:
        assert "another run" in refused(*second(publish=rig.listener.address))
        assert cli(*second(publish=free_address()))[0] == 0
    assert [cli("verify", path)[0] for path in runs_in(tmp_path)] == [0, 0]


def test_a_subscriber_that_never_reads_does_not_hold_up_the_loop(running):
    with (
        running("--fast", "--seconds", 600) as rig,
        zmq.Context.instance().socket(zmq.SUB) as stuck,
    ):
        stuck.rcvhwm, stuck.rcvbuf, stuck.linger = 1, 1024, 0
        stuck.subscribe(b"")
        stuck.connect(rig.listener.address)
        assert rig.server.wait(200) == 0
    assert bci.read(rig.path).samples == 600 * RATE_HZ


def test_control_needs_the_key_and_bad_requests_disturb_nothing(cli, running):
    with running(protocol="hand-feedback") as rig:
        key_file = Path(rig.key_file())
        access = json.loads(key_file.read_text())
        assert (stat.S_IMODE(key_file.stat().st_mode), access["address"][:16]) == (
            0o600,
            "tcp://127.0.0.1:",
        )
        for body in (
            {"key": "wrong", "action": "stop"},
            {"action": "stop"},
            "stop",
            {"key": access["key"], "action": "threshold"},
            {"key": access["key"], "action": "stop", "value": "x" * 10**6},
        ):
            with zmq.Context.instance().socket(zmq.REQ) as client:
                client.linger = 0
                client.connect(access["address"])
                client.send_json(body)
                assert not client.poll(500) or client.recv_json()["error"]
        rig.until(lambda message: message["time_s"] > 4)
        for arguments in (["seizure"], ["threshold", "-0.25"], ["note", "<b>=1"]):
            assert cli("control", *arguments, "--key", key_file)[0] == 0
        rig.until(
            lambda message: held_for("operator: seizure")(message) and message["threshold"] == -0.25
        )
        cli("control", "resume", "--key", key_file)
        rig.until(in_control)
        cli("control", "stop", "--key", key_file)
        assert rig.server.wait(30) == 0
    assert not key_file.exists()
    assert [entry.text for entry in journal_entries(rig.path, Note)] == ["<b>=1"]
    assert (len(journal_entries(rig.path, Pause | Threshold)), cli("verify", rig.path)[0]) == (2, 0)
    recording = bci.read(rig.path)
    (seizure,) = recording.labelled(["BAD_seizure"])
    assert recording.spoilt(recording.labelled(["move"])[0])
    assert seizure.stop < recording.samples


def test_raw_signal_goes_only_to_the_holder_of_the_key():
    from bci.server.link import AcquisitionEnd, Chunk, DecoderEnd, Report

    with zmq.Context() as context:
        source = AcquisitionEnd(context)
        stranger, decoder = (
            DecoderEnd(context, source.address, "guess"),
            DecoderEnd(context, source.address, source.key),
        )
        stranger.send(Report([], chunks=9))
        decoder.send(Report([], chunks=1))
        assert wait_until(lambda: source.receive(0.1)).chunks == 1
        source.send(Chunk(np.float32([1]).tobytes(), 0, 0))
        assert (
            decoder.receive(30).samples(1).item(),
            stranger.receive(0.2),
            source.receive(0.1),
        ) == (1, None, None)
        for end in (source, stranger, decoder):
            end.close()


def test_with_keys_only_an_allowed_client_hears_the_commands(cli, refused, tmp_path):
    keys, address = tmp_path / "keys", free_address()
    assert cli("keys", keys, "--client", "arm", "--client", "revoked")[0] == 0
    assert "already" in refused("keys", keys, "--client", "arm")
    assert stat.S_IMODE((keys / "server.key_secret").stat().st_mode) == 0o600
    (keys / "allowed" / "revoked.key").unlink()
    arguments = partial(run_arguments, "rest-baseline", tmp_path, "--seconds", 2)
    assert "bci keys" in refused(*arguments(publish="tcp://192.0.2.1:5556"))
    with (
        bci.Subscriber(address, keys=keys / "clients" / "arm") as allowed,
        bci.Subscriber(address, keys=keys / "clients" / "revoked") as revoked,
        bci.Subscriber(address) as plain,
    ):
        assert cli(*arguments(publish=address), "--keys", keys)[0] == 0
        assert (allowed.latest(1).seq > 0, revoked.latest().seq, plain.latest().seq) == (
            True,
            -1,
            -1,
        )
