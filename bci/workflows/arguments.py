"""Accepting arguments in each of the forms that a script would naturally give them."""

from collections.abc import Sequence
from os import PathLike
from typing import get_args

from bci.decoding.adaptation import Adaptation
from bci.decoding.model import Model
from bci.errors import InputError, listing
from bci.loop.protocol import Protocol
from bci.recording.documents import read_model, read_protocol

PathText = str | PathLike[str]


def as_list(values: str | Sequence[str]) -> list[str]:
    return [values] if isinstance(values, str) else list(values)


def as_model(model: Model | PathText | None) -> Model | None:
    return model if model is None or isinstance(model, Model) else read_model(model)


def as_protocol(protocol: Protocol | PathText) -> Protocol:
    return protocol if isinstance(protocol, Protocol) else read_protocol(protocol)


def as_adaptation(name: str) -> Adaptation:
    modes: tuple[Adaptation, ...] = get_args(Adaptation)
    for mode in modes:
        if mode == name:
            return mode
    raise InputError(f"There is no adaptation '{name}'. Use one of {listing(modes)}.")
