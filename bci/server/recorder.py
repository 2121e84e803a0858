"""Writing a run on a thread of its own, so that a slow disk never delays the signal."""

import threading
import time
from collections.abc import Callable
from queue import Queue

from bci.decoding.model import Model
from bci.errors import RunError
from bci.recording.writing.run import RunWriter

SYNC_EVERY_S = 0.5
_IDLE_S = 0.033

Job = Callable[[RunWriter], None]


class Recorder:
    """Jobs run in the order given. With a `backlog` limit, `submit` waits for the disk."""

    def __init__(self, writer: RunWriter, backlog: int = 0) -> None:
        self._writer = writer
        self._jobs: Queue[tuple[Job, float] | None] = Queue(backlog)
        self._error: Exception | None = None
        self._waiting_since: float | None = None
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    def submit(self, job: Job) -> None:
        self._jobs.put((job, time.monotonic()))

    @property
    def delay_s(self) -> float:
        """How long ago the job now being written was submitted; 0 if there is none."""
        since = self._waiting_since
        return 0.0 if since is None else time.monotonic() - since

    def check(self) -> None:
        if self._error:
            cause = getattr(self._error, "strerror", None) or self._error
            raise RunError(
                f"The recording could not be written ({cause}), so the run was stopped. What was "
                f"written is in {self._writer.path}. Free some space, or use another --data folder."
            ) from self._error

    def close(self, reason: str, decoded: int | None, model: Model | None) -> None:
        self.submit(lambda writer: writer.close(reason, decoded, model))
        self._jobs.put(None)
        self._thread.join()
        self.check()

    def _work(self) -> None:
        synced_at = time.monotonic()
        while True:
            if self._jobs.empty():
                # Sleep instead of waiting on the queue. If each block woke this thread, it would
                # compete with the decoder just as that decodes the same block.
                time.sleep(_IDLE_S)
            elif job := self._jobs.get():
                self._attempt(*job)
            else:
                self._writer.abandon()
                return
            if time.monotonic() - synced_at >= SYNC_EVERY_S and not self._writer.closed:
                synced_at = time.monotonic()
                self._attempt(lambda writer: writer.sync(), synced_at)

    def _attempt(self, job: Job, since: float) -> None:
        # After a failed write, more data would land out of step with what is there.
        if self._error is None:
            self._waiting_since = since
            try:
                job(self._writer)
            except Exception as error:
                self._error = error
            self._waiting_since = None
