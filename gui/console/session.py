"""What the console's steps share: the subject, the set-up, and the work in hand."""

import math
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import msgspec
from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices

from bci.decoding.model import Model
from bci.errors import InputError
from bci.loop.protocol import Protocol
from bci.registry.paradigms import DEFAULT_PARADIGM, Paradigm, find_paradigm, paradigm_names
from bci.server.live_run import Outcome
from bci.server.messages import DEFAULT_ADDRESS
from bci.server.publisher import PRIVATE_ADDRESS
from bci.studies.screening.study import Screening
from bci.workflows.arguments import as_protocol
from bci.workflows.days.standing import Standing, find_standing
from bci.workflows.live import conduct, plan_run
from bci.workflows.plugins import check_for_feedback
from bci.workflows.setup import Setup, is_simulator
from bci.workflows.subjects import BASELINE, MAPPING, Subject

from .conductor import Conductor
from .jobs import Job, Jobs, Kind, explain
from .wording import for_the_console

DEMO_SUBJECT = "demo"
_OF_SOURCE: dict[str, Any] = {"exclude": (), "unit": None, "rename": None}
_TOGETHER_S = 3.0
_ORIGINS = {"sim": "simulated", "file": "playback"}


class Session:
    """`simulator` is the source behind "Simulated patient", such as `sim:channels=25,rate=512`."""

    def __init__(
        self,
        data: Path,
        *,
        demo: bool = False,
        simulator: str = "sim",
        publish: str = DEFAULT_ADDRESS,
    ) -> None:
        self.data, self.demo, self.simulator = data, demo, simulator
        self._publish = PRIVATE_ADDRESS if demo else publish
        self.jobs = Jobs(self.complain, self.say)
        self.paradigms: dict[str, Paradigm] = {}
        """The paradigms that are installed and work, by name."""
        self.subject: Subject | None = None
        self.setup = Setup()
        self.origin: str | None = None
        """The origin of the source's signal (live, simulated or playback), once it is known."""
        self.screening: Screening | None = None
        self._left: dict[str, dict[str, Any]] = {}
        """The settings of each source that this subject has been switched away from."""
        self._heard_at = -math.inf
        self.standing: Standing | None = None
        """None until `recall` has found it."""
        self._recalling: Job | None = None
        self.conductor: Conductor | None = None
        self.message, self.failed = "", False
        for name in paradigm_names():
            self.attempt(partial(self._load_paradigm, name))
        if demo:
            self.choose(Subject.add(data, DEMO_SUBJECT))
            self.change(source=simulator)

    @property
    def busy(self) -> bool:
        return self.conductor is not None or self.jobs.awaited is not None

    @property
    def simulated(self) -> bool:
        return is_simulator(self.setup.source)

    @property
    def can_fast_forward(self) -> bool:
        """Another program's cues and markers come in real time."""
        return self.simulated and not (self.setup.cues or self.setup.markers)

    @property
    def known_origin(self) -> str | None:
        return self.origin or _ORIGINS.get(self.setup.source.partition(":")[0])

    @property
    def is_amplifier(self) -> bool:
        """Whether the source has the timestamps by which a sensor is aligned."""
        return self.setup.source.startswith(("lsl:", "brainflow:"))

    @property
    def paradigm(self) -> Paradigm:
        """The chosen paradigm, or the default if it is not installed (which `choose` reports)."""
        return self.paradigms.get(self.setup.paradigm) or find_paradigm(DEFAULT_PARADIGM)

    @property
    def source(self) -> str:
        """The source in the form that `--source` takes.

        A simulated patient is given the paradigm, so that it has the same implant in every step.
        """
        kind, _, settings = self.setup.source.partition(":")
        return (
            f"{kind}:paradigm={self.paradigm.name},{settings}"
            if self.simulated
            else self.setup.source
        )

    def say(self, text: str) -> None:
        self.message, self.failed = text, False

    def complain(self, text: str) -> None:
        self.message, self.failed = text, True

    def attempt(self, action: Callable[[], object]) -> bool:
        """Run a quick action on the window's thread. If it fails, show why and return False."""
        try:
            action()
        except (InputError, OSError) as error:
            self.complain(explain(error))
            return False
        return True

    def choose(self, subject: Subject) -> None:
        self.subject, self.setup, self.origin, self.screening = subject, Setup(), None, None
        self._left = {}
        self._forget_standing()
        self.attempt(lambda: setattr(self, "setup", subject.setup()))
        self.attempt(partial(self._load_paradigm, self.setup.paradigm))

    def recall(self, then: Callable[[], None], kind: Kind = "foreground") -> None:
        """Find where the subject stands, from their files."""
        assert self.subject is not None
        self._forget_standing()
        origin = "simulated" if self.simulated else self.origin
        find = partial(find_standing, self.subject, self.paradigm, self.setup.source, origin)

        def done(standing: Standing) -> None:
            self.standing = standing
            then()

        self._recalling = self.jobs.start("Finding the models", lambda _: find(), done, kind)

    def _forget_standing(self) -> None:
        self.standing = None
        if self._recalling:
            self._recalling.cancelled = True

    def change(self, **changes: Any) -> None:
        if changes.get("source", self.setup.source) != self.setup.source:
            # Another source has other contacts. A look at it must not cost this one's exclusions.
            self._left[self.setup.source] = {name: getattr(self.setup, name) for name in _OF_SOURCE}
            changes = self._left.get(changes["source"], _OF_SOURCE) | changes
            self.origin = None
        if changes.get("paradigm", self.setup.paradigm) != self.setup.paradigm:
            self._left = {}
            # Another task has other cues, and the simulated patient another implant for it.
            changes |= {"cues": None} | ({"exclude": (), "layout": None} if self.simulated else {})
        self.setup = msgspec.structs.replace(self.setup, **changes)
        if subject := self.subject:
            self.attempt(lambda: subject.remember(self.setup))

    def open_page(self, page: Path) -> None:
        opened = QDesktopServices.openUrl(QUrl.fromLocalFile(page))
        self.say(f"The report is {page}." + ("" if opened else " Open it in a web browser."))

    def record(
        self,
        protocol: Protocol | str,
        done: Callable[[Outcome], None],
        *,
        model: Model | None = None,
        fast: bool = False,
    ) -> None:
        """Begin a live run. `done` is called if anything was recorded and nothing failed."""
        assert self.subject is not None
        setup, subject, protocol = self.setup, self.subject, as_protocol(protocol)
        source, is_amplifier = self.source, self.is_amplifier
        fast = fast and self.can_fast_forward
        cues = setup.cues if protocol.phases and protocol.name not in (MAPPING, BASELINE) else None
        cue_length = {"duration": cues.move_s} if cues and cues.move_s else {}
        conductor = self.conductor = Conductor(
            self._hear, msgspec.structs.replace(protocol, cued_from_outside=bool(cues)), model
        )

        def work(_: object) -> Outcome:
            try:
                plan = plan_run(
                    protocol,
                    source=source,
                    sensor=setup.sensor if is_amplifier and protocol.sensors else None,
                    subject=subject.label,
                    data=self.data,
                    model=model,
                    fast=fast,
                    # A fast-forwarded run publishes privately, so that no prosthesis follows it.
                    publish=PRIVATE_ADDRESS if fast else self._publish,
                    layout=setup.layout,
                    space=setup.anatomy.space,
                    exclude=setup.exclude,
                    markers=setup.markers,
                    cues=cues.origin if cues else None,
                    move=cues.move if cues else (),
                    rest=cues.rest if cues else (),
                    reading=setup.reading() | cue_length,
                )
                window = setup.window_options() if setup.patient_window and not fast else None
                return conduct(plan, conductor, window=window, window_optional=self.demo)
            finally:
                self.jobs.post(lambda: setattr(self, "conductor", None))

        def finished(outcome: Outcome) -> None:
            self.say(f"The run is saved ({outcome.reason}).")
            done(outcome)

        self.say("")
        self.jobs.start("Recording", work, finished, "essential")

    def _load_paradigm(self, name: str) -> None:
        """Load every part of a paradigm that the console needs, so none fails in mid-session."""
        if name not in self.paradigms:
            self.paradigms[name] = check_for_feedback(find_paradigm(name))

    def _hear(self, text: str) -> None:
        # The run bar already says that it is recording; addresses are no use to a clinician.
        if not text.startswith("Recording "):
            self.jobs.post(partial(self._pass_on, for_the_console(text)))

    def _pass_on(self, text: str) -> None:
        """Notices that come together, as at a run's start, must not hide one another."""
        together = time.monotonic() - self._heard_at < _TOGETHER_S
        self._heard_at = time.monotonic()
        self.failed = text.startswith("Warning:") or (together and self.failed)
        earlier = self.message if together else ""
        # The newest must not be what is cut off, unless it matters less than a warning.
        parts = (earlier, text) if earlier.startswith("Warning:") else (text, earlier)
        self.message = " ".join(filter(None, dict.fromkeys(parts)))
