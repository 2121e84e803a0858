"""The outputs process: passes each command on to other software.

It listens like any subscriber, so nothing that happens to a receiver can reach the loop.
"""

import time
from abc import ABC, abstractmethod
from contextlib import ExitStack, closing

from bci.loop.protocol import ENDED
from bci.registry.entries import OUTPUTS, load_driver
from bci.server import control
from bci.server.messages import CommandMessage
from bci.server.subscriber import Subscriber
from bci.server.worker import Supervisor

_REPEAT_S = 0.04
_FAREWELL_S = 0.3


class Output(ABC):
    """The base class of outputs, registered under the entry point group `bci.outputs`.

    An output raises `InputError` for bad input.
    """

    @abstractmethod
    def __init__(self, argument: str, run: control.SourceOpen) -> None: ...

    @abstractmethod
    def send(self, message: CommandMessage) -> None:
        """Pass one message on. This must not wait for the receiver."""

    @abstractmethod
    def close(self) -> None: ...


def serve(plan: control.RunPlan, supervisor: Supervisor) -> str:
    run, decoder = supervisor.wait(), supervisor.wait()
    if not isinstance(run, control.SourceOpen) or not isinstance(decoder, control.Publishing):
        return ""
    with ExitStack() as stack:
        commands = stack.enter_context(Subscriber(decoder.address))
        outputs: list[Output] = []
        for spec in plan.outputs:
            kind, _, argument = spec.partition(":")
            outputs.append(stack.enter_context(closing(load_driver(OUTPUTS, kind)(argument, run))))
        supervisor.tell(control.OutputsOpen())
        last, deadline = commands.latest(), float("inf")
        while last.phase != ENDED and time.monotonic() < deadline:
            # After an order to stop, wait briefly for the decoder's last message. If it never
            # comes, the subscriber turns the silence into a hold.
            if supervisor.poll():
                deadline = min(deadline, time.monotonic() + _FAREWELL_S)
            message = commands.next(_REPEAT_S)
            if message.seq >= 0 and (message != last or message.command == "hold"):
                for output in outputs:
                    output.send(message)
            last = message
    return ""
