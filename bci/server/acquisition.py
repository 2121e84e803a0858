"""The acquisition process: reads the source, records it, and passes it to the decoder."""

import gc
import time
import uuid
from contextlib import AbstractContextManager, closing, nullcontext
from datetime import datetime
from pathlib import Path

import msgspec
import zmq

from bci.arrays import Samples
from bci.dsp.grid import samples_in
from bci.errors import InputError
from bci.loop.events import Cue, Exclude, Fault, Finding, Gap, Learning, Prompt, Update
from bci.loop.protocol import ENDED
from bci.loop.words import in_words
from bci.recording.journal import Drawn, Entry, Header, Log, Note
from bci.recording.reading.triggers import may_carry_cues
from bci.recording.recording import Onset
from bci.recording.writing.run import RunWriter
from bci.server import control
from bci.server.cues.desk import CueDesk
from bci.server.link import AcquisitionEnd, Chunk, Finish, Input, Report
from bci.server.preflight import check_source, default_seed, with_fitted_model
from bci.server.recorder import Recorder
from bci.server.sensor import WithSensor
from bci.server.source import Block, Source, open_source, read_block
from bci.server.tap import Tap
from bci.server.trigger_copy import TriggerCopy
from bci.server.worker import Supervisor
from bci.version import __version__

_POLL_S = 0.05
_SLOW_DISK_S = 1.0
_DECODER_GREETING_S = 10.0
_DECODER_FAREWELL_S = 1.0
_FAST_CHUNKS_AHEAD = 2
"""How many chunks a fast run may send ahead of the decoder's reports. This is enough to keep both
processes busy, and few enough that cues reach a simulated patient in time."""
_FAST_DISK_BACKLOG = 256


def serve(plan: control.RunPlan, supervisor: Supervisor) -> str:
    """Returns why the run ended."""
    with (
        zmq.Context() as context,
        closing(_open(plan)) as source,
        closing(CueDesk(plan, source)) as desk,
        closing(AcquisitionEnd(context)) as link,
        closing(Tap(source.signal)) if plan.tapped else nullcontext() as tap,
    ):
        plan, notes = with_fitted_model(plan, source.signal)
        montage = check_source(plan, source)
        for note in notes:
            supervisor.warn_once(note)
        run_id = uuid.uuid4().hex
        supervisor.tell(
            control.SourceOpen(run_id, source.signal, link.address, link.key, plan.model)
        )
        early = [
            control.Operator(Exclude(0, name))
            for name in montage.bad_channels
            if plan.model and plan.model.guards and name in plan.model.channels
        ]
        while isinstance(order := supervisor.wait(), control.Operator):
            early.append(order)
        if not isinstance(order, control.Start):
            return "stopped before the start"
        header = Header(
            software=__version__,
            run_id=run_id,
            subject=plan.subject,
            started_at=datetime.now().astimezone().isoformat(timespec="seconds"),
            source=source.description,
            signal=source.signal,
            protocol=plan.protocol,
            model=plan.model,
            cues=plan.cues,
        )
        try:
            writer = RunWriter(Path(plan.data), header, montage)
        except OSError as error:
            raise InputError(
                f"Cannot record in {plan.data}: {error.strerror}. Choose another --data folder."
            ) from error
        recorder = Recorder(writer, _FAST_DISK_BACKLOG if plan.fast else 0)
        supervisor.tell(control.Started(str(writer.path), tap.offer(montage) if tap else None))
        gc.freeze()
        with _trigger_copy(plan, source, writer.path.parent) as triggers:
            parts = source, desk, link, recorder, supervisor, triggers, tap
            return Acquisition(plan, *parts).run(early)


def _trigger_copy(
    plan: control.RunPlan, source: Source, folder: Path
) -> AbstractContextManager[TriggerCopy | None]:
    """None if the run has other cues, or no channel that could carry any."""
    has_cues = plan.protocol.phases or source.has_own_cues
    if has_cues or not any(map(may_carry_cues, source.signal.channels)):
        return nullcontext()
    return closing(TriggerCopy(source.signal, folder))


def _open(plan: control.RunPlan) -> Source:
    source = open_source(
        plan.source,
        fast=plan.fast,
        seed=default_seed(plan.protocol, plan.data, plan.subject),
        reading=plan.reading,
        protocol=plan.protocol,
    )
    return WithSensor(source, plan.sensor, plan.protocol.sensors) if plan.sensor else source


class Acquisition:
    def __init__(
        self,
        plan: control.RunPlan,
        source: Source,
        desk: CueDesk,
        link: AcquisitionEnd,
        recorder: Recorder,
        supervisor: Supervisor,
        triggers: TriggerCopy | None = None,
        tap: Tap | None = None,
    ) -> None:
        self._plan, self._source, self._desk, self._link = plan, source, desk, link
        self._recorder, self._supervisor, self._triggers = recorder, supervisor, triggers
        self._tap = tap
        self._sample = 0
        self._limit = (
            None if plan.seconds is None else samples_in(plan.seconds, source.signal.rate_hz)
        )
        self._unanswered = 0
        self._decoding = True
        self._fault: str | None = None
        self._disk_is_slow = False
        self._last_report = Report([])
        self._reason: str | None = None

    def run(self, early: list[control.Operator]) -> str:
        """`early` is what the operator did while the run was being prepared."""
        try:
            # The decoder's first report shows that the link works, and brings the first cue.
            self._take(self._link.receive(_DECODER_GREETING_S))
            for order in early:
                self._obey(order)
            self._source.start()
            self._desk.start()
            while self._reason is None:
                self._step()
                if self._tap:
                    self._tap.serve()
        finally:
            self._reason = self._reason or "acquisition failed"
            self._finish_decoding(self._reason)
            if self._triggers:
                self._recorder.submit(self._triggers.write_events)
            self._recorder.close(
                self._reason, self._last_report.stopped_at, self._last_report.model
            )
        return self._reason

    def _step(self) -> None:
        self._recorder.check()
        self._check_source_and_disk()
        while order := self._supervisor.poll():
            self._obey(order)
        if self._plan.fast and self._unanswered >= _FAST_CHUNKS_AHEAD:
            self._take(self._link.receive(_POLL_S))
            return
        try:
            if block := read_block(self._source, _POLL_S):
                # A fault that this block brought must reach the decoder ahead of it.
                self._check_source_and_disk()
                self._pass_on(block)
        except EOFError:
            self._reason = "the source has ended"
        while not self._plan.fast and (report := self._link.receive(0)):
            self._take(report)

    def _check_source_and_disk(self) -> None:
        if (fault := self._source.fault) != self._fault:
            self._fault = fault
            self._link.send(Input(Fault(self._sample, fault)))
        if (
            slow := self._recorder.delay_s > _SLOW_DISK_S
        ) != self._disk_is_slow and not self._plan.fast:
            self._disk_is_slow = slow
            self._tell(
                "The disk is slow: signal is waiting in memory."
                if slow
                else "The disk has caught up."
            )

    def _tell(self, text: str) -> None:
        self._journal([Log(self._sample, text)])
        self._supervisor.tell(control.Notice(text))

    def _obey(self, order: control.Message) -> None:
        match order:
            case control.Stop(reason):
                self._reason = reason
            case control.Operator(entry):
                stamped = msgspec.structs.replace(entry, sample=self._sample)
                # An input for the decoder is journalled later, when it comes back in a report.
                if isinstance(stamped, Note | Drawn) or not self._decoding:
                    self._journal([stamped])
                else:
                    self._link.send(Input(stamped))
            case control.DecoderLost():
                self._go_on_without_decoder()

    def _go_on_without_decoder(self) -> None:
        self._decoding = False
        self._journal([Log(self._sample, "The decoder was lost; the recording goes on.")])
        if self._plan.fast:
            self._reason = "the decoder was lost"
        elif duration_s := self._plan.protocol.duration_s:
            planned = max(samples_in(duration_s, self._source.signal.rate_hz), self._sample)
            self._limit = min(planned, self._limit or planned)

    def _pass_on(self, block: Block) -> None:
        samples = block.samples[:, : None if self._limit is None else self._limit - self._sample]
        gap = block.after_gap and self._sample > 0
        # Send to the decoder before recording, because the patient feels any delay in decoding.
        if gap:
            self._link.send(Input(Gap(self._sample, block.gap_s)))
        handled = self._desk.handle(block, self._sample)
        self._send(samples, handled.prompts)
        events = [*handled.events, *(() if self._plan.protocol.phases else block.markers)]
        if not self._decoding:
            # Nothing else would record the cues now.
            events += [Onset(p.phase, p.since, p.since + 1) for p in handled.prompts if p.phase]

        def record(writer: RunWriter) -> None:
            if gap:
                writer.write_gap()
            writer.write_samples(samples)
            if self._triggers:
                self._triggers.add(samples)
            for marker in events:
                writer.write_marker(marker)

        self._recorder.submit(record)
        if self._tap:
            self._tap.add_samples(samples, gap)
        for note in (*block.notes, *handled.notes):
            self._tell(note)
        self._sample += samples.shape[1]
        if self._sample == self._limit:
            self._reason = "the time is up"
        elif self._desk.finished:
            self._reason = control.COMPLETE

    def _send(self, samples: Samples, prompts: list[Prompt]) -> None:
        """The block is cut at each prompt, so that a cue takes effect at its very sample."""
        arrived_at, start, length = time.perf_counter(), 0, samples.shape[1]
        for prompt in (*prompts, None):
            if (stop := prompt.sample - self._sample if prompt else length) > length:
                continue
            if stop > start:
                frames, start = samples[:, start:stop].T.tobytes(), stop
                self._link.send(Chunk(frames, self._source.block_s, arrived_at))
                self._unanswered += 1
            if prompt:
                self._link.send(Input(prompt))

    def _take(self, report: Report | None) -> None:
        if report is None:
            return
        self._unanswered -= report.chunks
        self._journal(list(report.events))
        for event in report.events:
            if isinstance(event, Cue):
                self._source.follow(event)
                if note := self._desk.follow(event):
                    self._tell(note)
                if event.phase == ENDED:
                    self._reason = self._reason or control.COMPLETE
            elif isinstance(event, Update) and event.pose:
                self._source.see(event.sample, event.pose)
            elif isinstance(event, Finding | Learning) and event.sample:
                self._supervisor.tell(control.Notice(in_words(event)))
        if report.stopped_at is not None:
            self._decoding, self._last_report = False, report

    def _journal(self, entries: list[Entry]) -> None:
        if entries:
            self._recorder.submit(lambda writer: writer.write_entries(entries))
            if self._tap:
                self._tap.add_entries(entries)

    def _finish_decoding(self, reason: str) -> None:
        self._link.send(Finish(reason))
        deadline = time.monotonic() + _DECODER_FAREWELL_S
        while self._decoding and time.monotonic() < deadline:
            self._take(self._link.receive(_POLL_S))
