"""Which of a subject's models the next run gets: the newest, unless the clinician went back."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import msgspec

from bci.decoding.history import model_id
from bci.errors import InputError
from bci.loop.suitability import trained_for
from bci.recording.models.copies import Copy
from bci.recording.text.files import make_folder, read_text, write_atomically
from bci.registry.paradigms import Paradigm
from bci.workflows.subjects import SavedModel, Subject, on_offer


class _Choice(msgspec.Struct, frozen=True, kw_only=True):
    at: str
    model: str
    paradigm: str
    simulated: bool
    """Whether it was made for a simulated source."""
    newest: datetime
    """When the newest model of that moment was made. A later one ends the choice."""


def model_in_use(
    subject: Subject, copies: Sequence[Copy], paradigm: Paradigm, simulated: bool
) -> tuple[SavedModel | None, bool]:
    """The model, and whether it is one that the clinician went back to.

    A simulated patient's model is never what a real one gets by default.
    """
    offered = _offered(copies, paradigm, simulated)
    setting = paradigm.name, simulated
    choices = [each for each in _choices(subject) if (each.paradigm, each.simulated) == setting]
    if choices and not (offered and offered[0].made_at > choices[-1].newest):
        for copy in copies:
            if copy.model and model_id(copy.model) == choices[-1].model:
                if copy.excluded:
                    break
                return SavedModel(copy.path, copy.at, copy.place, copy.model), True
    return (offered[0] if offered else None), False


def go_back(
    subject: Subject, copies: Sequence[Copy], model: str, paradigm: Paradigm, simulated: bool
) -> None:
    """Put the model with this ID in use. Its runs then adapt it, and nothing is deleted."""
    choice = _Choice(
        at=datetime.now().astimezone().isoformat(timespec="seconds"),
        model=model,
        paradigm=paradigm.name,
        simulated=simulated,
        newest=max(
            (m.made_at for m in _offered(copies, paradigm, simulated)), default=datetime.min
        ),
    )
    make_folder(subject.results)
    lines = msgspec.json.Encoder().encode_lines([*_choices(subject), choice])
    write_atomically(_path(subject), lines)


def _offered(copies: Sequence[Copy], paradigm: Paradigm, simulated: bool) -> list[SavedModel]:
    suited = (each for each in on_offer(copies) if trained_for(each.model, paradigm))
    return [each for each in suited if each.model.simulated == simulated]


def _path(subject: Subject) -> Path:
    return subject.results / "chosen_models.jsonl"


def _choices(subject: Subject) -> list[_Choice]:
    if not (file := _path(subject)).exists():
        return []
    try:
        return msgspec.json.Decoder(_Choice).decode_lines(read_text(file))
    except msgspec.DecodeError as error:
        raise InputError(
            f"{file} is damaged: {error}. Move it aside, and the newest model is used."
        ) from error
