"""Messages name the options of commands. In the console, they name its controls instead."""

import re

UNITS = {"V": "V", "mV": "mV", "µV": "uV", "nV": "nV", "pV": "pV"}
"""What `--unit` takes, by what the menus show."""
_CONTROLS = {
    "`bci run hand-check`": "the check",
    "`bci screen`": "step 4",
    "`bci models`": "the page Today",
    "run with --mute": "tick “No sound” in step 1",
    "--move and --rest": "Movement and Rest",
    "--move": "Movement",
    "--rest": "Rest",
    "--duration": "“Cue length”",
    "--events": "“Table of cues”",
    "--rename": "“Table of names”",
    "--stream": "“Stream”",
    "--unit": "“Unit”",
    "--rate": "“Rate”",
    "--from": "“From”",
    "--to": "“To”",
    "--layout": "the electrodes in step 1",
    "--exclude": "The list of excluded contacts (see step 2)",
    "--cues": "“Cues and markers”",
    "--markers": "“Cues and markers”",
    "--source": "the source in step 1",
    "--sensor": "the sensor in step 1",
}
_PATTERN = re.compile(rf"(?<!\S)({'|'.join(map(re.escape, _CONTROLS))})(?![\w-])")


def for_the_console(message: str) -> str:
    return _PATTERN.sub(lambda found: _CONTROLS[found[1]], message)
