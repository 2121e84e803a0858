"""The decoder process: the loop, between the link and the public socket. It touches no disk."""

import gc
import time
from contextlib import closing

import msgspec
import numpy as np
import zmq

from bci.loop.core import SILENT, Loop
from bci.loop.events import Cue, Event, Pause, Silence, Update
from bci.loop.protocol import ENDED
from bci.server.control import COMPLETE, Publishing, RunPlan, SourceOpen, Stop
from bci.server.link import Chunk, DecoderEnd, Finish, Input, Report
from bci.server.publisher import Publisher, RunLabel
from bci.server.worker import Supervisor

SILENCE_S = 0.15
SILENCE_BLOCKS = 3
_REPEAT_S = 0.04


def serve(plan: RunPlan, supervisor: Supervisor) -> str:
    # Binding comes first, so that subscribers have connected by the time the run starts.
    with zmq.Context() as context, closing(Publisher(context, plan.publish)) as publisher:
        warm_up(plan)
        supervisor.tell(Publishing(publisher.address))
        run = supervisor.wait()
        if isinstance(run, SourceOpen):
            with closing(DecoderEnd(context, run.address, run.key)) as link:
                decoder = Decoder(plan, run, link, publisher)
                # What exists by now lasts the whole run; the collector need not walk it again.
                gc.freeze()
                return decoder.run(supervisor)
    return ""


def warm_up(plan: RunPlan) -> None:
    """Take the real path once, so that no kernel is compiled while a patient waits."""
    if model := plan.model:
        shape = len(model.channels), model.features.window_samples + 1
        noise = np.random.default_rng(0).standard_normal(shape[::-1], dtype=np.float32)
        protocol = msgspec.structs.replace(
            plan.protocol, lead_in_s=0.0, opening=[], task="none", phases=[]
        )
        Loop(protocol, model, model.channels, model.rate_hz).push(noise.T)


class Decoder:
    def __init__(
        self, plan: RunPlan, run: SourceOpen, link: DecoderEnd, publisher: Publisher
    ) -> None:
        self._link, self._publisher = link, publisher
        self._fast = plan.fast
        trials = plan.protocol.trials if plan.protocol.phases else None
        self._label = RunLabel(run.run_id, run.signal.rate_hz, run.signal.origin, trials)
        self._channels = len(run.signal.channels)
        self._loop = Loop(plan.protocol, plan.model, run.signal.names, run.signal.rate_hz)
        self._cue = self._loop.cue
        self._patience_s = SILENCE_S
        self._heard_at = time.perf_counter()
        self._silent = False

    def run(self, supervisor: Supervisor) -> str:
        self._report(self._loop.push(np.empty((self._channels, 0))))
        reason = "the decoder failed"
        try:
            reason = self._decode(supervisor)
        finally:
            self._cue = Cue(self._loop.sample, ENDED)
            self._publish(
                msgspec.structs.replace(self._loop.holding(f"ended: {reason}"), phase=ENDED)
            )
        self._link.send(Report([], stopped_at=self._loop.sample, model=self._loop.model))
        return reason

    def _decode(self, supervisor: Supervisor) -> str:
        while not self._loop.finished:
            if isinstance(order := supervisor.poll(), Stop):
                return order.reason
            wait_s = self._heard_at + self._patience_s - time.perf_counter()
            match self._link.receive(_REPEAT_S if self._silent or self._fast else min(wait_s, 0.1)):
                case Chunk() as chunk:
                    self._report(self._loop.push(chunk.samples(self._channels)), chunk)
                    self._patience_s = max(SILENCE_S, SILENCE_BLOCKS * chunk.block_s)
                    self._heard_at, self._silent = time.perf_counter(), False
                case Input(request):
                    self._report(self._loop.request(request))
                    # The operator's hold does not wait for the next update.
                    if isinstance(request, Pause):
                        self._publish(self._loop.holding(f"operator: {request.cause}"))
                case Finish(reason):
                    return reason
                case None if wait_s <= 0.1 and not self._fast:
                    self._hold_in_silence()
        return COMPLETE

    def _hold_in_silence(self) -> None:
        self._publish(self._loop.holding(SILENT))
        # Before the first sample there is nothing to interrupt.
        if not self._silent and self._loop.sample:
            self._report(self._loop.request(Silence(self._loop.sample)))
        self._silent = True

    def _report(self, events: list[Event], chunk: Chunk | None = None) -> None:
        for event in events:
            if isinstance(event, Update):
                self._publish(event, time.perf_counter() - chunk.arrived_at if chunk else None)
            elif isinstance(event, Cue):
                self._cue = event
        if events or self._fast:
            self._link.send(Report(events, chunks=int(chunk is not None)))

    def _publish(self, update: Update, latency_s: float | None = None) -> None:
        self._publisher.send(self._label, update, self._cue, self._loop.threshold, latency_s)
