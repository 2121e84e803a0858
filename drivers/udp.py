"""BCI2000's AppConnector protocol, for feedback programs that were written for BCI2000."""

import re
import socket
from contextlib import suppress

from bci.errors import InputError
from bci.server.control import SourceOpen
from bci.server.messages import CommandMessage
from bci.server.outputs import Output

_TARGETS = {"move": 1, "rest": 2}
_COMMANDS = {"hold": 0, "open": 1, "close": 2}


class UdpOutput(Output):
    """Sends each line as one datagram: first the states, and then the control signal."""

    def __init__(self, argument: str, run: SourceOpen) -> None:
        match = re.fullmatch(r"([\w.-]+):(\d{1,5})(?::([0-2]))?", argument)
        if not match or not 0 < int(match[2]) < 65536:
            raise InputError(
                f"--output udp:{argument} is not an address. Write it like udp:127.0.0.1:20321."
            )
        try:
            self._address = socket.gethostbyname(match[1]), int(match[2])
        except (OSError, UnicodeError) as error:
            raise InputError(
                f"--output names the unknown host '{match[1]}'. Check it, or give its IP address."
            ) from error
        self._channel = int(match[3] or 0)
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setblocking(False)

    def send(self, message: CommandMessage) -> None:
        for line in lines(message, self._channel):
            # A receiver that is absent or slow simply misses the block, as it would with BCI2000.
            with suppress(OSError):
                self._socket.sendto(line.encode("ascii"), self._address)

    def close(self) -> None:
        self._socket.close()


def lines(message: CommandMessage, channel: int) -> list[str]:
    # A BCI2000 program has no hold command. So during any hold that the task did not give, such as
    # a fault or a pause, the feedback flag and the control signal are sent as 0.
    overridden = message.reason is not None and not message.reason.startswith("task:")
    states = {
        "Running": message.phase != "ended" and not (message.reason or "").startswith("silent:"),
        "SourceTime": round(message.time_s * 1000) % 2**16,
        "StimulusCode": message.phase == "move",
        "TargetCode": _TARGETS.get(message.phase, 0),
        "ResultCode": 0,
        "Feedback": message.phase in ("move", "free") and not overridden,
        "HandCommand": _COMMANDS[message.command],
        "HandAperture": round(100 * message.aperture),
        "Simulated": message.simulated,
    }
    control = 0.0 if overridden or message.score is None else message.score - message.threshold
    return [f"{name} {int(value)}\n" for name, value in states.items()] + [
        f"Signal({channel},0) {control:.6g}\n"
    ]
