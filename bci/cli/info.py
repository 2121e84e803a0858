"""`bci info`"""

import json
from typing import Annotated

from typer import Option

from bci.cli import options


@options.reads_files
def info(
    file: options.File,
    as_json: Annotated[bool, Option("--json", help="For scripts.")] = False,
    events: options.Events = None,
    *,
    reading: options.Reading,
) -> None:
    """Describe a recording: its channels, rate, length and events."""
    from bci.recording.cues.trials import with_cues
    from bci.recording.reading.opening import read
    from bci.workflows.info import describe, describe_in_words

    recording = with_cues(read(file, events=events, **reading))
    print(json.dumps(describe(recording), indent=2) if as_json else describe_in_words(recording))
