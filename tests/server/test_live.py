"""The real processes, over real sockets and files."""

import subprocess
import sys
import uuid

import numpy as np
import pytest

import bci
from bci.loop.events import Update
from bci.recording.journal import End

from support import (
    RATE_HZ,
    SMALL,
    Listener,
    command,
    journal_entries,
    run_arguments,
    runs_in,
)

pytestmark = pytest.mark.slow

FIELDS = {
    "run_id",
    "seq",
    "sent_at",
    "sample",
    "time_s",
    "score",
    "intent",
    "command",
    "aperture",
    "phase",
    "reason",
    "simulated",
}


def test_a_patient_on_lsl_follows_the_cues_and_moves_the_hand(tmp_path, model_file):
    name = uuid.uuid4().hex
    with (
        Listener() as prosthesis,
        command(
            "simulate",
            "--name",
            name,
            "--channels",
            25,
            "--rate",
            RATE_HZ,
            "--follow",
            prosthesis.address,
        ),
        command(
            *run_arguments(
                "hand-feedback",
                tmp_path,
                "--seconds",
                10,
                source=f"lsl:{name}",
                model=model_file,
                publish=prosthesis.address,
            )
        ) as server,
    ):
        heard = prosthesis.until_end()
        assert server.wait(30) == 0
    assert all(message.keys() >= FIELDS and message["simulated"] for message in heard)
    assert [message["seq"] for message in heard] == list(
        range(heard[0]["seq"], heard[-1]["seq"] + 1)
    )
    assert max(message["aperture"] for message in heard) > 0.5
    assert (heard[-1]["command"], heard[-1]["aperture"]) == ("hold", 0)

    (path,) = runs_in(tmp_path)
    recording = bci.read(path)
    assert (recording.samples, recording.event_counts()) == (10 * RATE_HZ, {"move": 1, "rest": 1})
    replayed = bci.replay(path).decisions
    assert replayed == journal_entries(path, Update)
    assert {(u.sample, u.score, u.command) for u in replayed} <= {
        (m["sample"], m["score"], m["command"]) for m in heard
    }


@pytest.mark.parametrize(
    ("name", "seed"), [("hand-feedback", 11), ("hand-classic", 12), ("hand-free", 13)]
)
def test_replay_equals_live(cli, tmp_path, model_file, name, seed):
    source = f"sim:{SMALL},seed={seed}"
    arguments = run_arguments(
        name, tmp_path, "--fast", "--seconds", 50, source=source, model=model_file
    )
    assert cli(*arguments)[0] == 0
    (path,) = runs_in(tmp_path)
    result = bci.replay(path)
    assert len(result.decisions) == 1238
    assert result.decisions == journal_entries(path, Update)
    assert result.performance.accuracy > 0.95


def test_playback_records_exactly_what_it_played(cli, tmp_path, model_file, later):
    source = f"file:{later.path}"
    assert (
        cli(*run_arguments("hand-free", tmp_path, "--fast", source=source, model=model_file))[0]
        == 0
    )
    (path,) = runs_in(tmp_path)
    recording = bci.read(path)
    assert (recording.read() == later.read()).all()
    assert (recording.events, recording.signal.origin) == (later.events, "simulated")
    assert journal_entries(path, Update) == bci.replay(later, model_file).decisions
    assert journal_entries(path, End) == [End(later.samples, "the source has ended", later.samples)]


def test_a_second_run_leaves_the_first_untouched_and_has_new_noise(cli, tmp_path):
    arguments = run_arguments("hand-screening", tmp_path, "--fast")
    cli(*arguments)
    before = {file: file.read_bytes() for file in tmp_path.rglob("*run-01*")}
    cli(*arguments)
    first, second = map(bci.read, runs_in(tmp_path))
    assert {file: file.read_bytes() for file in before} == before
    assert first.event_counts() == second.event_counts() == {"move": 10, "rest": 10}
    assert not np.array_equal(first.read(0, 100), second.read(0, 100))
    assert bci.screen([first, second]).model.subject == "P01"


def test_the_decoder_is_light_and_compiles_nothing_after_warming_up(model_file, later_file):
    script = f"""
import sys, numpy as np, bci
from bci.dsp import burg, cleaning, fault_detector
from bci.server.control import RunPlan
from bci.server.decoder import warm_up
model, protocol = bci.read_model({str(model_file)!r}), bci.read_protocol("hand-feedback")
warm_up(RunPlan(protocol=protocol, model=model, source="", subject="", data=""))
modules = burg, cleaning, fault_detector
kernels = [k for m in modules for k in vars(m).values() if hasattr(k, "signatures")]
warm = [len(k.signatures) for k in kernels]
loop = bci.Loop(protocol, model, model.channels, model.rate_hz)
x = np.random.default_rng(0).standard_normal((len(model.channels), 600))
frozen = np.frombuffer(np.float32(x.T).tobytes(), np.float32).reshape(600, -1).T
for block in (x, np.float32(x), x[:, ::2], x[:, :1], frozen):
    loop.push(block)
assert sum(warm) and warm == [len(k.signatures) for k in kernels]
print(*{{"mne", "sklearn", "matplotlib", "PySide6"}} & set(sys.modules))
"""
    result = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=False
    )
    assert (result.returncode, result.stdout.strip(), result.stderr) == (0, "", "")
