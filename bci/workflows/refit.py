"""From a model and its feedback runs to a model with a renewed readout."""

from collections.abc import Sequence
from pathlib import Path

from bci.decoding.model import Model
from bci.progress_bar import Progress, silent
from bci.recording.documents import write_model
from bci.recording.reading.opening import read
from bci.recording.text.files import make_folder
from bci.studies.refitting.study import Refit, refit_readout


def refit(runs: Sequence[Path], model: Model, out: Path, progress: Progress = silent) -> Refit:
    """`out` gets the model to go on with, which is the given one if the readout stays."""
    result = refit_readout([read(run) for run in runs], model, progress)
    write_model(make_folder(out) / "model.json", result.model)
    return result
