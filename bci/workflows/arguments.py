"""Accepting arguments in each of the forms that a script would naturally give them."""

from collections.abc import Sequence
from os import PathLike
from typing import TypeVar, get_args

from bci.decoding.adaptation import Adaptation
from bci.decoding.model import Model
from bci.decoding.rules.choice import RuleName
from bci.errors import InputError, listing
from bci.loop.protocol import Protocol
from bci.recording.documents import read_model, read_protocol

PathText = str | PathLike[str]
Choice = TypeVar("Choice", bound=str)


def as_list(values: str | Sequence[str]) -> list[str]:
    return [values] if isinstance(values, str) else list(values)


def as_model(model: Model | PathText | None) -> Model | None:
    return model if model is None or isinstance(model, Model) else read_model(model)


def as_protocol(protocol: Protocol | PathText) -> Protocol:
    return protocol if isinstance(protocol, Protocol) else read_protocol(protocol)


def as_adaptation(name: str) -> Adaptation:
    modes: tuple[Adaptation, ...] = get_args(Adaptation)
    return _one_of(modes, name, "adaptation")


def as_rule(name: str) -> RuleName:
    rules: tuple[RuleName, ...] = get_args(RuleName)
    return _one_of(rules, name, "rule")


def _one_of(choices: Sequence[Choice], name: str, noun: str) -> Choice:
    for choice in choices:
        if choice == name:
            return choice
    raise InputError(f"There is no {noun} '{name}'. Use one of {listing(choices)}.")
