"""A bare relay from LSL to ZMQ that does no work: the least latency that a server could have.

python -m bci.bench.relay STREAM ADDRESS
"""

import sys

import zmq

from bci.server.messages import TOPIC


def relay(name: str, address: str) -> None:
    import pylsl

    socket = zmq.Context().socket(zmq.PUB)
    socket.bind(address)
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", name)[0], recover=False, as_numpy=True)
    received = 0
    while True:
        received += len(inlet.pull_chunk(1.0, max_samples=4096, min_samples=1)[1])
        socket.send_multipart([TOPIC, b'{"sample": %d}' % received])


if __name__ == "__main__":
    relay(*sys.argv[1:])
