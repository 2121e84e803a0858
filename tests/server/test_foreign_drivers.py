"""What a lab's driver may do, without the recording coming to harm."""

import numpy as np
import pytest

import bci
from bci.errors import RunError
from bci.server.source import open_source, read_block

from support import run_arguments, runs_in

DRIVERS = """
import numpy as np
from bci.plugin import Block, Channel, Sensor, Signal, Source

class Amp(Source):
    description = "counts"
    def __init__(self, options):
        self.signal = Signal([Channel("a"), Channel("b")], np.float64(100), "simulated")
        self._buffer, self._done = np.zeros((2, 10), options.argument or "float32"), 0
    def read(self, timeout_s):
        self._buffer[:] = counts = np.arange(self._done, self._done + 10)
        self._done += 10
        return Block(self._buffer, stamps_s=counts / 100)
    def clock_offset_s(self):
        return 0.0

class Turned(Amp):
    def read(self, timeout_s):
        return Block(np.zeros((10, 2)))

class Bare(Amp):
    def read(self, timeout_s):
        return np.zeros((2, 10))

class Nameless(Amp):
    description = None

class Grip(Sensor):
    def __init__(self, argument):
        self.channels, self._argument = [Channel("grip", "MISC", "N")], argument
    def take(self):
        if self._argument == "unplugged":
            raise OSError("unplugged")
        return [(np.empty(0), np.empty((1, 0))), (np.arange(3.0), np.zeros((3, 1)))]
    def close(self):
        pass
"""


@pytest.fixture(autouse=True)
def lab(site):
    sources = {name.lower(): f"lab:{name}" for name in ("Amp", "Turned", "Bare", "Nameless")}
    site.add("lab", {"lab.py": DRIVERS}, sources=sources, sensors={"grip": "lab:Grip"})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("dtype", "more", "told"),
    [
        ("float32", (), ""),
        ("float64", (), ""),
        ("int16", ("--sensor", "grip:unplugged"), "The sensor has failed (OSError: unplugged)"),
        ("float32", ("--sensor", "grip:turned"), "the shape (3, 1), not (1, 3)"),
    ],
)
def test_a_reused_buffer_of_any_type_is_recorded_whole_even_if_the_sensor_fails(
    cli, tmp_path, dtype, more, told
):
    more += "--fast", "--seconds", 10
    status, _, errors = cli(*run_arguments("rest-baseline", tmp_path, *more, source=f"amp:{dtype}"))
    assert (status, told in errors) == (0, True), errors
    (run,) = runs_in(tmp_path)
    samples = bci.read(run).read()
    np.testing.assert_array_equal(samples[:2], [np.arange(1000)] * 2)
    assert np.isnan(samples[2:]).all()
    assert "all 238 updates" in cli("verify", run)[1]


@pytest.mark.parametrize(("kind", "cause"), [("turned", r"\(10, 2\)"), ("bare", "a ndarray")])
def test_a_wrong_block_is_named(kind, cause):
    with pytest.raises(RunError, match=rf"{cause}.*must return a Block of \(2 channels"):
        read_block(open_source(kind), 0)


def test_a_source_that_does_not_describe_itself_is_refused():
    with pytest.raises(bci.InputError, match="'nameless' has no `description`"):
        open_source("nameless")
