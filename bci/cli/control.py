"""`bci control`"""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, get_args

from typer import Argument, Option

from bci.errors import InputError, listing, suggestion


def control(
    action: Annotated[
        str,
        Argument(
            help="hold, pause, resume, stop, threshold, note, seizure, stimulation or disturbance."
        ),
    ],
    value: Annotated[str | None, Argument(help="The threshold, or the note's text.")] = None,
    key: Annotated[
        Path | None, Option(metavar="FILE", help="The run's key file, if several are going.")
    ] = None,
) -> None:
    """Steer the run that is going on, from another terminal."""
    from bci.server.remote import Action, send

    if action not in (known := get_args(Action)):
        raise InputError(
            f"There is no action '{action}'.{suggestion(action, known)} Use one of "
            f"{listing(known)}."
        )
    given: float | str | None = value
    if action == "threshold":
        with suppress(ValueError):
            given = float(value or "")
    send(action, given, key)
