"""The console's copy of the signal: exact, private, and never in the run's way."""

import time
from contextlib import closing

import numpy as np
import pytest
import zmq
from zmq.utils.monitor import recv_monitor_message

import bci
from bci.errors import InputError
from bci.loop.events import Cue, Dropped, Exclude, Update
from bci.recording.bids import Montage
from bci.recording.journal import Checksum, Note
from bci.recording.replay.verify import verify
from bci.recording.signal import Channel, Signal
from bci.server.tap import KEPT_S, Happening, Tap, TapReader
from bci.studies.channel_check import check_channels
from bci.workflows.live import conduct, plan_run

from support import ANY_PORT, RATE_HZ, SMALL, journal_entries, protocol, wait_until

CHANNELS = 64
SIGNAL = Signal([Channel(f"C{n}") for n in range(CHANNELS)], 1000.0)


@pytest.fixture
def tap():
    with closing(Tap(SIGNAL)) as made:
        yield made


def answer(tap, reader):
    return wait_until(lambda: tap.serve() or reader.read(0.01))


def test_a_frozen_watcher_misses_the_oldest_samples_but_no_event(tap):
    signal = np.random.default_rng(0).standard_normal((CHANNELS, 30_000), dtype=np.float32)
    notes = [Note(start, "a note") for start in range(0, 30_000, 750)]
    with closing(TapReader(tap.offer(Montage()))) as reader:
        for note in notes:
            tap.add_samples(signal[:, note.sample : note.sample + 750])
            tap.add_entries([note, Checksum(note.sample, "")])
        batches = [answer(tap, reader)]
        while (last := batches[-1]).start + last.samples(CHANNELS).shape[1] < 30_000:
            batches.append(answer(tap, reader))
    assert [event for batch in batches for event in batch.events] == notes
    assert 30_000 - KEPT_S * 1000 <= batches[0].start < 30_000 - KEPT_S * 1000 + 750
    assert len(batches) > 1, "a backlog goes out in parts, so that acquisition never pauses long"
    seen = np.hstack([batch.samples(CHANNELS) for batch in batches])
    np.testing.assert_array_equal(seen, signal[:, batches[0].start :])


def test_a_gap_of_the_source_begins_a_batch(tap):
    for after_gap in (False, False, True, False):
        tap.add_samples(np.ones((CHANNELS, 10), dtype=np.float32), after_gap)
    with closing(TapReader(tap.offer(Montage()))) as reader:
        batches = answer(tap, reader), answer(tap, reader)
    assert [(each.start, each.after_gap) for each in batches] == [(0, False), (20, True)]


@pytest.mark.parametrize("keyed", [False, True])
def test_a_stranger_is_turned_away_and_takes_nothing_from_the_watcher(tap, keyed):
    access = tap.offer(Montage())
    assert access.address.startswith("tcp://127.0.0.1:")
    tap.add_samples(np.ones((CHANNELS, 10), dtype=np.float32))
    with zmq.Context() as context, context.socket(zmq.REQ) as stranger:
        stranger.linger = 0
        if keyed:
            stranger.curve_serverkey = access.server_key
            stranger.curve_publickey, stranger.curve_secretkey = zmq.curve_keypair()
        endings = zmq.EVENT_HANDSHAKE_SUCCEEDED | zmq.EVENT_DISCONNECTED
        with stranger.get_monitor_socket(endings) as monitor:
            stranger.connect(access.address)
            assert monitor.poll(60_000)
            assert recv_monitor_message(monitor)["event"] == zmq.EVENT_DISCONNECTED
            stranger.disable_monitor()
    with closing(TapReader(access)) as reader:
        assert answer(tap, reader).samples(CHANNELS).shape == (CHANNELS, 10)


class Operator:
    """Watches a run, and excludes a contact once it has seen a second of it."""

    def __init__(self, contact):
        self.contact, self.blocks, self.updates, self.events = contact, {}, [], []

    def notify(self, text): ...
    def show(self, state): ...

    def take_control(self, run):
        self.run = run

    def meet(self, implant):
        self.implant = implant

    def see(self, piece, updates):
        self.blocks[piece.start] = piece.samples
        self.updates += updates
        if self.contact and piece.start > RATE_HZ:
            with pytest.raises(InputError, match="does not have"):
                self.run.exclude("nowhere")
            self.run.exclude(self.contact)
            self.contact = None

    def hear(self, events):
        self.events += events
        if any(isinstance(each, Exclude) for each in events):
            self.run.note("The last word")
            self.run.stop()


@pytest.mark.slow
@pytest.mark.parametrize("has_model", [True, False])
def test_a_fast_run_is_watched_and_a_contact_excluded_in_it(model, tmp_path, has_model):
    plan = plan_run(
        protocol("hand-feedback" if has_model else "hand-screening", trials=100),
        model=model if has_model else None,
        source=f"sim:{SMALL}",
        subject=model.subject or "P01",
        data=tmp_path,
        fast=True,
        publish=ANY_PORT,
        layout="5x5:10mm",
    )
    path = conduct(plan, operator := Operator("G13"), window=None).path

    assert operator.events == journal_entries(path, Happening)
    kinds = {type(each) for each in operator.events}
    assert kinds == {Cue, Exclude, Note} | ({Dropped} if has_model else set())
    assert {*operator.updates} <= {*journal_entries(path, Update)}
    assert operator.updates
    assert operator.implant.layout.positions_mm["G02"] == (10, 0, 0)
    recording = bci.read(path)
    for start, block in operator.blocks.items():
        np.testing.assert_array_equal(block, recording.read(start, start + block.shape[1]))
    assert journal_entries(path, Exclude)[0].sample > RATE_HZ
    assert verify(recording).difference is None
    assert check_channels([recording]).bad["G13"] == "excluded by the operator"


def test_quick_questions_never_go_unanswered(tap):
    """A REP socket drops an answer without a word if it takes its queue for full."""
    block = np.ones((CHANNELS, 8), dtype=np.float32)
    with closing(TapReader(tap.offer(Montage()))) as reader:
        for number in range(500):
            tap.add_samples(block)
            # As in a run, the question is already there when the tap looks for one.
            time.sleep(0.0003)
            deadline = time.monotonic() + 10
            while not (batch := tap.serve() or reader.read(0.001)):
                assert time.monotonic() < deadline, number
            assert batch.start == 8 * number
