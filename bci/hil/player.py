"""Playing a scenario to a server, once it has proved to be one that may be played to."""

import time
import zlib
from collections.abc import Callable

import numpy as np

from bci.decoding.adaptation import MOVE, REST
from bci.errors import InputError, RunError
from bci.hil.listening import Heard
from bci.hil.scenario import Scenario
from bci.hil.trace import Trace
from bci.loop.protocol import ENDED, FREE
from bci.server.messages import CommandMessage
from bci.simulator.faults.stream import PatientStream

_POLL_S = 0.02
_STILL_S = 0.5
_ANSWER_S = 5.0
"""Even on a loaded machine, a server has counted what it was sent by then."""


class Player:
    """`interruption` is called often, and gives a reason if the run cannot go on."""

    def __init__(
        self,
        scenario: Scenario,
        stream: PatientStream,
        address: str,
        heard: list[Heard[CommandMessage]],
        interruption: Callable[[], str | None],
    ) -> None:
        self._scenario, self._stream, self._address = scenario, stream, address
        self._heard, self._interruption = heard, interruption
        self._first_sample = self._sent = 0
        self._run_id = ""
        self.started_at = 0.0

    def meet_server(self, wait_s: float) -> None:
        """Send nothing until the server says that it is simulated, and its count of samples stands
        still, as it must if this silent stream is its source."""
        deadline = time.perf_counter() + wait_s
        while not self._heard or not self._stream.heard:
            if self._heard:
                self._check(self._heard[0].item, self._heard[-1].item)
            if time.perf_counter() > deadline:
                if self._heard:
                    raise self._not_ours("it has not subscribed to it")
                raise InputError(
                    f"No server was heard on {self._address} within {wait_s:g} s. Start `bci run` "
                    f"on the bench's stream, and check --connect."
                )
            self._pause()
        still_until = time.perf_counter() + _STILL_S
        while time.perf_counter() < still_until:
            self._pause()
        self._check(self._heard[0].item, newest := self._heard[-1].item)
        self._first_sample, self._run_id = newest.sample, newest.run_id

    def play(self) -> Trace:
        stream, rate_hz = self._stream, self._stream.signal.rate_hz
        blocks: list[tuple[int, float, int]] = []
        intentions: list[tuple[float, str]] = []
        checksum, late_s, cut_short = 0, 0.0, None
        stream.start()
        self.started_at = time.perf_counter()
        while stream.sample < self._scenario.seconds * rate_hz:
            newest = self._heard[-1].item
            if cut_short := self._interruption() or self._ending(newest):
                break
            asked = self._own_pace() if newest.phase == FREE else newest.phase
            if not intentions or intentions[-1][1] != asked:
                intentions.append((time.perf_counter() - self.started_at, asked))
                stream.follow(asked)
            delivery = stream.step()
            self._sent += delivery.sent.shape[1]
            blocks.append((delivery.start, delivery.at - self.started_at, self._sent))
            checksum = zlib.crc32(delivery.sent.T.tobytes(), checksum)
            if delivery.sent.size:
                late_s = max(late_s, delivery.late_s)
        ended_at = time.perf_counter()
        received = self._final_count(0 if cut_short else _ANSWER_S)
        heard = [each for each in self._heard[:] if self.started_at <= each.at <= ended_at]
        table = np.array(blocks).reshape(-1, 3)
        end_s = ended_at - self.started_at
        signal_s, left_s = np.r_[table[:, 0], stream.sample] / rate_hz, np.r_[table[:, 1], end_s]
        ward = []
        for each in stream.ward.disturbances(stream.sample / rate_hz):
            start_s, stop_s = np.interp([each.start_s, each.stop_s], signal_s, left_s).tolist()
            ward.append(each._replace(start_s=start_s, stop_s=stop_s))
        return Trace(
            rate_hz=rate_hz,
            end_s=end_s,
            cut_short=cut_short,
            block_start=table[:, 0].astype(np.intp),
            block_s=table[:, 1],
            block_sent=table[:, 2].astype(np.intp),
            late_s=late_s,
            checksum=checksum,
            intentions=intentions,
            ward=ward,
            messages=[each.item for each in heard],
            heard_s=np.array([each.at - self.started_at for each in heard]),
            first_sample=self._first_sample,
            received=received,
        )

    def _own_pace(self) -> str:
        patient, time_s = self._scenario.patient, self._stream.sample / self._stream.signal.rate_hz
        return REST if time_s % (patient.rest_s + patient.move_s) < patient.rest_s else MOVE

    def _ending(self, newest: CommandMessage) -> str | None:
        if newest.phase == ENDED or newest.run_id != self._run_id:
            return f"the server's run is over ({newest.reason})"
        if time.perf_counter() - self._heard[-1].at > _ANSWER_S:
            return "the server has fallen silent"
        counted = newest.sample - self._first_sample
        if counted > self._sent:
            raise self._not_ours("it counts more samples than were sent")
        if not counted and self._sent > _ANSWER_S * self._stream.signal.rate_hz:
            raise self._not_ours("it counts none of the samples that were sent")
        return None

    def _final_count(self, wait_s: float) -> int:
        """Once the stream is silent, the server's holds give its exact count of samples."""
        deadline = time.perf_counter() + wait_s
        while (counted := self._heard[-1].item.sample - self._first_sample) < self._sent:
            if time.perf_counter() >= deadline:
                break
            time.sleep(_POLL_S)
        if wait_s and self._sent and not counted:
            raise self._not_ours("it counts none of the samples that were sent")
        return counted

    def _check(self, first: CommandMessage, newest: CommandMessage) -> None:
        if not newest.simulated:
            raise InputError(
                f"The server on {self._address} does not say that its signal is simulated, so it "
                f"may be on a real amplifier. The bench will not test it. Give --connect the "
                f"address of a server that reads the bench's stream."
            )
        if newest.sample != first.sample:
            raise self._not_ours("its samples keep coming while the bench sends none")

    def _not_ours(self, evidence: str) -> InputError:
        return InputError(
            f"The server on {self._address} is not reading the bench's stream: {evidence}. Start "
            f"it with --source lsl:{self._stream.name}, and stop any other stream of that name."
        )

    def _pause(self) -> None:
        if reason := self._interruption():
            raise RunError(f"The scenario did not begin: {reason}.")
        time.sleep(_POLL_S)
