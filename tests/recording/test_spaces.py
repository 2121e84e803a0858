import json
import pickle

import numpy as np
import pytest
from brains import LANDMARKS

import bci
from bci.recording.bids import Montage
from bci.recording.journal import Header
from bci.recording.layout import choose_layout, parse_layout
from bci.recording.layout.anatomy import Anatomy
from bci.recording.layout.spaces import frame_of, in_space
from bci.recording.reading.renaming import with_names
from bci.recording.signal import Channel, Signal
from bci.recording.writing.export import export_recording
from bci.recording.writing.run import RunWriter
from bci.reports.brain.placing import place

NAMES = list(LANDMARKS)
SIGNAL = Signal([Channel(name) for name in NAMES], 512.0)


def write_table(folder, label, system, unit="mm", prefix="iEEG"):
    per_mm = {"m": 1e-3, "cm": 0.1}.get(unit, 1)
    rows = [
        f"{n}\t{x * per_mm}\t{y * per_mm}\t{z * per_mm}\tL" for n, (x, y, z) in LANDMARKS.items()
    ]
    table = folder / f"sub-1_space-{label}_electrodes.tsv"
    table.write_text("\n".join(["name\tx\ty\tz\themisphere", *rows]))
    said = {f"{prefix}CoordinateSystem": system, f"{prefix}CoordinateUnits": unit}
    (folder / f"sub-1_space-{label}_coordsystem.json").write_text(json.dumps(said))
    return table


@pytest.mark.parametrize(
    ("label", "system", "unit", "prefix", "frame"),
    [
        ("a", "MNI152NLin2009cAsym", "m", "iEEG", "MNI152"),
        ("a", "fsaverage", "cm", "EEG", "MNI305"),
        ("a", "ACPC", "mm", "iEEG", "ScanRAS"),
        ("fsnative", None, "mm", "iEEG", "fsnative"),
        ("mni", "Other", "m", "iEEG", None),
    ],
)
def test_a_space_is_read_and_a_run_keeps_it(tmp_path, label, system, unit, prefix, frame):
    layout = parse_layout(str(write_table(tmp_path, label, system, unit, prefix)), NAMES)
    header = Header(
        software=bci.__version__,
        run_id="test",
        subject="P01",
        started_at="2025-01-01T09:00:00+00:00",
        source="test",
        signal=SIGNAL,
        protocol=bci.read_protocol("hand-screening"),
        model=None,
    )
    for montage in (Montage(), Montage(pickle.loads(pickle.dumps(layout.positions_mm))), Montage()):
        RunWriter(tmp_path / "data", header, montage).close("done", None, None)
    positions = bci.read(sorted(tmp_path.rglob("*.vhdr"))[1]).positions_mm
    assert (frame_of(positions.space), positions.sides["hand"]) == (frame, "left")
    assert positions["hand"] == pytest.approx(LANDMARKS["hand"])
    assert in_space(positions, "MNI305").space == "MNI305"


def test_of_several_spaces_one_that_can_be_drawn_is_taken_even_after_renaming(tmp_path):
    path = tmp_path / "sub-1_task-a_ieeg.vhdr"
    noise = np.random.default_rng(0).normal(0, 50, (len(NAMES), 512)).astype("f4")
    export_recording(path, SIGNAL, iter([(noise, [])]))

    def placed(anatomy=None):
        recording = with_names(bci.read(path), {"hand": "knob"})
        return place(
            choose_layout(recording.channels, None, recording.positions_mm), anatomy, False
        )

    write_table(tmp_path, "Pixels", "Pixels", "pixels")
    assert "pixels" in placed()
    write_table(tmp_path, "ACPC", "ACPC")
    assert "own surface" in placed()
    write_table(tmp_path, "MNI305", "MNI305")
    assert "The positions are in MNI305." in placed().remarks
    assert "knob" in placed().draw(placed().views[0]._replace(zoom=0), (99, 99)).centres
    assert "own surface" in placed(Anatomy(space="ACPC"))


@pytest.mark.filterwarnings("ignore::bci.errors.DataWarning")
def test_the_real_strip_lies_on_the_right_once_its_space_is_stated(real_data):
    recording = bci.read(real_data / "ecog-gripforce")
    layout = choose_layout(recording.signal.neural_names, None, recording.positions_mm)
    assert "'Other'" in place(layout, None, False)
    brain = place(layout, Anatomy(space="MNI"), False)
    drawing = brain.draw(brain.views[0], (300, 300))
    assert (drawing.title[:10], len(drawing.centres), brain.cautions) == ("Right side", 9, [])
    assert drawing.deep == [f"LFP_RIGHT_{n}" for n in range(3)]
