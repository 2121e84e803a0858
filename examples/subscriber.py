"""Drive a prosthesis from bci's commands. It needs only pyzmq.

    python subscriber.py [tcp://127.0.0.1:5556]

Keep both rules when you copy it: act on the newest message only, and hold when there is no fresh
one.
"""

import json
import sys
import time

import zmq

MAX_AGE_S = 0.2


def drive(command: str) -> None:
    """Put your hardware here. `command` is open, close or hold."""
    print(command, flush=True)


def newest_command(socket: zmq.SyncSocket) -> str:
    body = None
    # Wait for one message, then drain the queue: all but the last are out of date.
    while socket.poll(0 if body else round(MAX_AGE_S * 1000)):
        body = socket.recv_multipart()[-1]
    try:
        message = json.loads(body or b"")
        fresh = abs(time.time() - message["sent_at"]) <= MAX_AGE_S
        return (
            str(message["command"]) if fresh and message["command"] in ("open", "close") else "hold"
        )
    except (ValueError, KeyError, TypeError):
        return "hold"


def main(address: str = "tcp://127.0.0.1:5556") -> None:
    socket = zmq.Context().socket(zmq.SUB)
    socket.subscribe(b"command")
    socket.connect(address)
    try:
        while True:
            drive(newest_command(socket))
    finally:
        drive("hold")


if __name__ == "__main__":
    main(*sys.argv[1:])
