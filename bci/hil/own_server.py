"""The server that the bench starts for itself: its model, its run, and its recording."""

import math
import time
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import msgspec

from bci.decoding.model import Model
from bci.errors import RunError
from bci.hil.judge import Check, check
from bci.hil.listening import Heard
from bci.hil.scenario import Scenario
from bci.hil.trace import Trace
from bci.loop.protocol import Protocol
from bci.recording.documents import read_protocol
from bci.recording.reading.opening import read
from bci.recording.replay.verify import verify
from bci.server.live_run import LiveRun
from bci.workflows.live import plan_run
from bci.workflows.simulate import simulate_file

_SUBJECT = "hil"
_CLOSING_S = 60.0


def screen_patient(settings: str, seed: int, spare_contacts: bool = False) -> Model:
    """On other noise than the scenario's, or the test would be of the training data."""
    from bci.workflows.screen import screen

    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder) / "screening.vhdr"
        simulate_file(path, f"{settings},seed={seed + 1}", read_protocol("hand-screening"), None)
        screening = screen(path)
        # Left to itself, screening may use every contact, and leave none to do without.
        if spare_contacts:
            screening = screen(path, channels=screening.channels[:6])
        return screening.model


def lasting_protocol(scenario: Scenario) -> Protocol:
    """The scenario's protocol, with enough trials to outlast it."""
    protocol = read_protocol(scenario.protocol)
    if not protocol.phases:
        return protocol
    trials = math.ceil(scenario.seconds / protocol.trial_s) + 1
    return msgspec.structs.replace(protocol, trials=trials)


class OwnServer:
    def __init__(self, run: LiveRun, notices: list[Heard[str]]) -> None:
        self._run, self.notices = run, notices
        self.address = run.prepare()
        self.path = run.start()
        self._ending: str | None = None

    def attend(self, timeout_s: float = 0.0) -> str | None:
        """Why the run is over, once it is."""
        try:
            if self._ending is None and (outcome := self._run.poll(timeout_s)):
                self._ending = f"the server's run is over ({outcome.reason})"
        except RunError as error:
            self._ending = str(error).rstrip(".")
        return self._ending

    def finish(self) -> None:
        self._run.stop("the scenario is over")
        deadline = time.monotonic() + _CLOSING_S
        while self.attend(0.05) is None and time.monotonic() < deadline:
            pass


@contextmanager
def own_server(
    protocol: Protocol, model: Model, stream: str, data: Path, publish: str, outputs: Sequence[str]
) -> Iterator[OwnServer]:
    # No model is refused for its subject or its quality: judging it is the bench's job.
    plan = plan_run(
        protocol,
        source=f"lsl:{stream}",
        subject=_SUBJECT,
        data=data,
        model=model,
        force=True,
        publish=publish,
        outputs=outputs,
    )
    notices: list[Heard[str]] = []
    with LiveRun(plan, lambda text: notices.append(Heard(time.perf_counter(), text))) as run:
        yield OwnServer(run, notices)


def check_recording(path: Path, trace: Trace) -> list[Check]:
    recording, checksum = read(path), 0
    for _, block in recording.blocks():
        checksum = zlib.crc32(block.T.tobytes(), checksum)
    same = checksum == trace.checksum
    measured = f"{recording.samples} samples, {'identical' if same else 'not those sent'}"
    difference = verify(recording).difference
    return [
        check("recorded", same, f"the {trace.sent} that were sent", measured),
        check("verifies", not difference, "the same decisions", difference or "replay agrees"),
    ]
