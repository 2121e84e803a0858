import uuid
from contextlib import closing

import numpy as np
import pytest

import bci
from bci.drivers.lsl.amplifier import LslAmplifier
from bci.drivers.lsl.library import load_pylsl
from bci.studies.channel_check import check_channels
from bci.workflows.monitor import Monitor, preview_layout, visible_sources

from support import wait_until

pytestmark = pytest.mark.slow


def test_it_finds_the_faults_that_screening_finds(later_file, later):
    with closing(Monitor(f"file:{later_file}")) as monitor:
        quality = wait_until(lambda: monitor.quality)
    wait_until(lambda: not monitor.running)
    assert quality.bad.keys() >= check_channels([later], task=["move"]).bad.keys()
    assert len(quality.bad) <= 4
    assert quality.mains_hz == 50
    firsts, blocks, _ = zip(*monitor.take_blocks(), strict=True)
    samples = np.hstack(blocks)
    np.testing.assert_array_equal(samples, later.read(firsts[0], firsts[0] + samples.shape[1]))
    assert not monitor.take_blocks()


def test_an_amplifier_is_offered_and_its_silence_is_told(later):
    name, pylsl = f"amp-{uuid.uuid4().hex}", load_pylsl()
    markers = pylsl.StreamOutlet(pylsl.StreamInfo(f"{name}-cues", "Markers", 1, 0, "string", name))
    with closing(LslAmplifier(name, later.signal)):
        offered = wait_until(lambda: {k: v for k, v in visible_sources().items() if name in k})
        assert offered == {f"lsl:{name}": f"{name} (25 channels at 512 Hz)"}
        with closing(Monitor(f"lsl:{name}")) as monitor:
            assert "No signal is arriving" in wait_until(lambda: monitor.problem)
        wait_until(lambda: not monitor.running)
    del markers


def test_a_source_that_cannot_be_opened_is_explained(tmp_path):
    monitor = Monitor(f"file:{tmp_path / 'absent.vhdr'}")
    with pytest.raises(bci.InputError) as refusal:
        bci.read(tmp_path / "absent.vhdr")
    assert wait_until(lambda: monitor.problem) == str(refusal.value)


def test_a_layout_is_previewed_without_a_signal(tmp_path):
    (table := tmp_path / "2x2.tsv").write_text("name\tx\ty\nA\t0\t0\nB\t5\t0\n")
    assert list(preview_layout(str(table)).positions_mm) == ["A", "B"]
    assert len(preview_layout("8x4:5mm+1x6:10mm").positions_mm) == 38
    assert not any(map(preview_layout, [None, "8x", "0x0", "8x8+", "9999x9999", "a" * 999]))
