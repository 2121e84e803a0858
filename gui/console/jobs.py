"""Long work, on other threads than the one that draws."""

import threading
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from queue import SimpleQueue
from typing import Literal, TypeVar

from bci.errors import InputError, RunError, summary
from bci.progress_bar import Progress
from bci.registry.blame import blame

from .wording import for_the_console

Result = TypeVar("Result")
Kind = Literal["foreground", "background", "essential"]
"""The user waits for foreground work, and may cancel it. Essential work is never cut short."""


class CancelledError(Exception):
    """Raised into the work, through its progress callback."""


@dataclass(eq=False)
class Job:
    stage: str
    kind: Kind
    share: float = 0.0
    cancelled: bool = False

    def report(self, stage: str, share: float) -> None:
        if self.cancelled:
            raise CancelledError
        self.stage, self.share = stage, share


class Jobs:
    """Results wait in a queue until the window calls `deliver`, so no thread touches a widget."""

    def __init__(self, complain: Callable[[str], None], say: Callable[[str], None]) -> None:
        self._complain, self._say = complain, say
        self._waiting: SimpleQueue[Callable[[], None]] = SimpleQueue()
        self.active: list[Job] = []

    @property
    def awaited(self) -> Job | None:
        return next((job for job in self.active if job.kind != "background"), None)

    def start(
        self,
        stage: str,
        work: Callable[[Progress], Result],
        done: Callable[[Result], None],
        kind: Kind = "foreground",
        failed: Callable[[str], None] | None = None,
    ) -> Job:
        """A failure is told at the foot of the window, unless `failed` is there to tell it."""
        job = Job(stage, kind)
        self.active.append(job)

        def finish(then: Callable[[], None]) -> None:
            self.active.remove(job)
            if not job.cancelled:
                then()
            elif kind == "foreground":
                self._say("Cancelled.")

        def carry_out() -> None:
            try:
                then: Callable[[], None] = partial(done, work(job.report))
            except Exception as error:
                then = partial(failed or self._complain, explain(error))
            self.post(partial(finish, then))

        threading.Thread(target=carry_out, daemon=True).start()
        return job

    def post(self, call: Callable[[], None]) -> None:
        """Queue a call for the window's thread. Any thread may do this."""
        self._waiting.put(call)

    def deliver(self) -> None:
        while not self._waiting.empty():
            self._waiting.get()()

    def cancel(self, *kinds: Kind) -> None:
        for job in self.active:
            job.cancelled |= job.kind in kinds


def explain(error: Exception) -> str:
    if isinstance(error, InputError | RunError | CancelledError):
        return for_the_console(str(error))
    if isinstance(error, OSError):
        return f"{error}. Check the path, its permissions and the free space."
    traceback.print_exception(error)
    return blame(error) or f"bci itself failed ({summary(error)}). Please report this."
