"""Writing a signal and its events as one recording, outside any data set."""

from collections.abc import Iterable
from contextlib import closing
from pathlib import Path

import numpy as np

from bci.arrays import Samples
from bci.errors import InputError
from bci.recording.bids import check_spelling
from bci.recording.origin import origin_mark
from bci.recording.recording import Marker
from bci.recording.signal import Signal
from bci.recording.text.files import make_folder
from bci.recording.writing.brainvision import BrainVisionWriter

Blocks = Iterable[tuple[Samples, list[Marker]]]


def export_recording(path: Path, signal: Signal, blocks: Blocks) -> None:
    """BrainVision is written block by block; FIF and EDF are gathered in memory first."""
    if path.suffix not in (".vhdr", ".fif", ".edf"):
        raise InputError(f"Cannot write {path}: its name must end in .vhdr, .fif or .edf.")
    companions = [path.with_suffix(end) for end in (".eeg", ".vmrk") if path.suffix == ".vhdr"]
    for file in (path, *companions):
        if file.exists():
            raise InputError(
                f"{file} exists, and a recording is never overwritten. Choose another name."
            )
    for folder in path.absolute().parents:
        if folder.name.startswith("sub-"):
            check_spelling(folder.parent, folder.name.removeprefix("sub-"))
    make_folder(path.parent)
    if path.suffix == ".vhdr":
        with closing(BrainVisionWriter(path, signal)) as writer:
            for samples, markers in blocks:
                writer.write(samples)
                for marker in markers:
                    writer.mark_cue(marker)
    else:
        _export_with_mne(path, signal, blocks)


def _export_with_mne(path: Path, signal: Signal, blocks: Blocks) -> None:
    import mne

    pieces, marked = zip(*blocks, strict=True)
    markers = [marker for each in marked for marker in each]
    kinds = [each.kind.lower() if each.neural else "misc" for each in signal.channels]
    per_volt = np.array([[1e6 if each.neural else 1.0] for each in signal.channels])
    info = mne.create_info(signal.names, signal.rate_hz, kinds)
    info["description"] = origin_mark(signal.origin)
    info["subject_info"] = {"his_id": origin_mark(signal.origin)}
    raw = mne.io.RawArray(
        np.concatenate(pieces, axis=1, dtype=np.float64) / per_volt, info, verbose="error"
    )
    raw.set_annotations(
        mne.Annotations(
            [marker.start / signal.rate_hz for marker in markers],
            [(marker.stop - marker.start) / signal.rate_hz for marker in markers],
            [marker.label for marker in markers],
        ),
        verbose="error",
    )
    if path.suffix == ".fif":
        raw.save(path, verbose="error")
    else:
        raw.export(path, physical_range="channelwise", verbose="error")
