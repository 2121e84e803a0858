"""What has been released must keep working. Add to these lists, and never take from them."""

import inspect
import re
from pathlib import Path
from pkgutil import resolve_name

import pytest

import bci
import bci.plugin

FLAGS = re.split(r"\n(?=bci)", (Path(__file__).parent / "flags.txt").read_text())

PYTHON_NAMES = """InputError Loop Model Subscriber band_power read read_model read_protocol replay
    screen __version__"""
PLUGIN_NAMES = """Attempt Block Channel CommandMessage Cue InputError Moment Output Paradigm
    Protocol RunInfo Scene SceneState Sensor Signal Source SourceOptions Task TrialScores"""
MESSAGE_FIELDS = """run_id seq sent_at sample time_s score intent command aperture phase reason
    simulated origin threshold latency_s cue trial trials paradigm choice pose target"""
KEYWORDS = {
    "read": "events stream unit rate rename duration start stop",
    "screen": "move rest method out layout exclude channels bands false_openings",
    "replay": "out protocol adaptation rule debounce threshold move rest exclude",
}

# Each class's first import path, with its methods and their parameters.
CLASSES = {
    "bci.server.source:Source": {
        "__init__": "options",
        "start": "",
        "read": "timeout_s",
        "follow": "cue",
        "see": "sample pose",
        "clock_offset_s": "",
        "close": "",
    },
    "bci.server.source:Block": {"__init__": "samples after_gap gap_s markers notes stamps_s"},
    "bci.server.source:SourceOptions": {"__init__": "argument fast seed reading protocol"},
    "bci.server.outputs:Output": {"__init__": "argument run", "send": "message", "close": ""},
    "bci.server.sensor:Sensor": {"__init__": "argument", "take": "", "close": ""},
    "bci.server.messages:CommandMessage": {},
    "bci.recording.signal:Channel": {},
    "bci.recording.signal:Signal": {},
    "bci.errors:InputError": {},
}


@pytest.mark.parametrize("line", FLAGS, ids=lambda line: line.partition(" --")[0])
def test_every_command_keeps_its_flags(cli, line):
    command = line.partition("--")[0].split()[1:]
    status, output, _ = cli(*command, "--help")
    assert status == 0
    assert set(re.findall(r"--[\w-]+", line)) <= set(re.findall(r"(?m)^  (--[\w-]+)", output))


def test_every_python_name_and_message_field_stays():
    assert all(hasattr(bci, name) for name in PYTHON_NAMES.split())
    assert set(PLUGIN_NAMES.split()) <= set(bci.plugin.__all__)
    assert set(MESSAGE_FIELDS.split()) <= set(bci.plugin.CommandMessage.__struct_fields__)


@pytest.mark.parametrize("name", KEYWORDS)
def test_a_function_keeps_its_keywords(name):
    assert set(KEYWORDS[name].split()) <= set(inspect.signature(getattr(bci, name)).parameters)


@pytest.mark.parametrize("path", CLASSES)
def test_a_class_that_labs_build_on_keeps_its_path_and_its_methods(path):
    released = resolve_name(path)
    assert released is getattr(bci.plugin, released.__name__)
    for method, parameters in CLASSES[path].items():
        wanted = ["self", *parameters.split()]
        found = list(inspect.signature(getattr(released, method)).parameters)
        assert found[: len(wanted)] == wanted


def test_a_signal_is_described_as_it_was():
    channels = [bci.plugin.Channel("G1"), bci.plugin.Channel("grip", "MISC", "N")]
    signal = bci.plugin.Signal(channels, 500.0)
    assert (signal.names, signal.neural_names, signal.origin) == (["G1", "grip"], ["G1"], "live")
    assert (channels[0].kind, channels[0].unit, channels[1].neural) == ("ECOG", "µV", False)
