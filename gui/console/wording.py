"""Messages name the options of commands. In the console, they name its controls instead."""

import re

UNITS = {"V": "V", "mV": "mV", "µV": "uV", "nV": "nV", "pV": "pV"}
"""What `--unit` takes, by what the menus show."""
_CONTROLS = {
    # The first that fits is taken, so a phrase comes before the options in it.
    "give its name as --source lsl:NAME": "try again, or choose another source in step 1",
    "give its name as --sensor lsl:NAME": "try again, or choose another sensor in step 1",
    "give its name as --cues lsl:NAME": "try again, or change “Cues and markers” in step 1",
    "give its name as --markers lsl:NAME": "try again, or change “Cues and markers” in step 1",
    "Add a second stream with --sensor lsl:NAME": "Choose its stream under the source in step 1",
    "as in --cues trigger:": "under “Cues and markers” in step 1, such as ",
    "screen again with --exclude": "screen again, once step 2 has excluded",
    "with --exclude": "with “Leave out”",
    "add --rename TABLE": "give a “Table of names” in step 1",
    "run with --mute": "tick “No sound” in step 1",
    "run with --headless": "untick “Open it for each run” in step 1",
    "run with `--adaptation learning`": "give feedback with “Let the model learn” ticked",
    "`bci run hand-check`": "the check",
    "`bci run mapping`": "step 3",
    "`bci screen`": "step 4",
    "`bci models`": "the page Today",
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
_PATTERN = re.compile(rf"(?<!\S)({'|'.join(map(re.escape, _CONTROLS))})((?<=:)|(?![\w-]))")


def for_the_console(message: str) -> str:
    return _PATTERN.sub(lambda found: _CONTROLS[found[1]], message)
