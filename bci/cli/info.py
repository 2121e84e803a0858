"""`bci info`"""

import json
from typing import Annotated

from typer import Option

from bci.cli import options


def info(
    file: options.File,
    as_json: Annotated[bool, Option("--json", help="For scripts.")] = False,
    events: options.Events = None,
    stream: options.Stream = None,
    unit: options.Unit = None,
) -> None:
    """Describe a recording: its channels, rate, length and events."""
    from bci.recording.reading.opening import read
    from bci.workflows.info import describe, describe_in_words

    recording = read(file, events=events, stream=stream, unit=unit)
    print(json.dumps(describe(recording), indent=2) if as_json else describe_in_words(recording))
