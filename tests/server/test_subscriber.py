import time

import msgspec
import pytest
import zmq

import bci
from bci.server.messages import CommandMessage

from support import ANY_PORT


@pytest.fixture
def server():
    with zmq.Context.instance().socket(zmq.XPUB) as socket:
        socket.linger = 0
        socket.bind(ANY_PORT)
        yield socket


def opening(seq, age_s=0.0):
    message = CommandMessage(
        run_id="r",
        seq=seq,
        sent_at=time.time() - age_s,
        sample=1,
        time_s=0,
        score=1,
        intent="move",
        command="open",
        aperture=0.5,
        phase="move",
        reason=None,
        simulated=True,
    )
    return [b"command", msgspec.json.encode(message)]


def newest(subscriber, seq):
    while (state := subscriber.latest(1.0)).seq != seq:
        pass
    return state


def test_it_gives_the_newest_command_and_holds_when_that_is_old(server):
    with bci.Subscriber(server.last_endpoint.decode(), max_age_s=30) as subscriber:
        assert subscriber.latest().command == "hold"
        server.recv()
        for frames in (opening(0), [b"command", b"garbage"], opening(1)):
            server.send_multipart(frames)
        assert newest(subscriber, 1).command == "open"
        server.send_multipart(opening(2, age_s=60))
        stale = newest(subscriber, 2)
    assert (stale.command, stale.aperture, stale.reason[:7]) == ("hold", 0.5, "silent:")


def test_silence_is_hold_even_if_the_senders_clock_is_ahead(server):
    with bci.Subscriber(server.last_endpoint.decode(), max_age_s=0.05) as subscriber:
        server.recv()
        server.send_multipart(opening(0, age_s=-3600))
        newest(subscriber, 0)
        assert subscriber.latest(0.1).command == "hold"
