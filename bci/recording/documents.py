"""Models and protocols on disk."""

import tomllib
from collections.abc import Iterator
from importlib.resources import files
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import msgspec
from msgspec import inspect

from bci.decoding.model import Model
from bci.errors import InputError, listing, suggestion
from bci.loop.protocol import Protocol
from bci.loop.tasks import problem_with
from bci.recording.text.files import read_text, write_json

Document = TypeVar("Document", bound=msgspec.Struct)
_NEWEST_VERSION = 1


def read_model(path: str | PathLike[str]) -> Model:
    """Read a `model.json`, or the one in a folder that `bci screen` wrote."""
    file = Path(path) / "model.json" if Path(path).is_dir() else Path(path)
    remedy = "Correct it, or make the model again with `bci screen`."
    try:
        content = msgspec.json.decode(read_text(file))
    except (msgspec.DecodeError, RecursionError) as error:
        raise InputError(f"The model {file} is not valid JSON: {error}. {remedy}") from error
    return validate(content, Model, f"The model {file}", remedy)


def write_model(path: Path, model: Model) -> None:
    write_json(path, model)


def shipped(package: str) -> list[str]:
    names = (file.name for file in files(package).iterdir())
    return sorted(name.removesuffix(".toml") for name in names if name.endswith(".toml"))


def read_toml(name: str, kind: type[Document], package: str, remedy: str) -> Document:
    """Read a document of `package` by its name, or any other by a path that ends in `.toml`."""
    noun, known = kind.__name__.lower(), shipped(package)
    if name.lower().endswith(".toml"):
        text = read_text(Path(name))
    elif name in known:
        text = (files(package) / f"{name}.toml").read_text(encoding="utf-8")
    else:
        raise InputError(
            f"There is no {noun} '{name}'.{suggestion(name, known)} Use one of "
            f"{listing(known, len(known))}, or a path that ends in .toml."
        )
    try:
        content = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"The {noun} {name} is not valid TOML: {error}. {remedy}") from error
    return validate(content, kind, f"The {noun} {name}", remedy)


def read_protocol(name: str | PathLike[str]) -> Protocol:
    """Read a shipped protocol by its name, or any other by a path that ends in `.toml`."""
    remedy = "Correct it; docs/protocols.md describes every key."
    protocol = read_toml(str(name), Protocol, "bci.protocols", remedy)
    if problem := problem_with(protocol):
        raise InputError(f"The protocol {name} is not valid: {problem}. {remedy}")
    return protocol


def validate(content: Any, kind: type[Document], subject: str, remedy: str) -> Document:
    """Convert a parsed document strictly. An error begins with `subject` and ends with `remedy`."""
    version = content.get("version") if isinstance(content, dict) else None
    if isinstance(version, int) and version > _NEWEST_VERSION:
        raise InputError(
            f"{subject} has the format `version` {version}, and this release reads up to "
            f"{_NEWEST_VERSION}. Upgrade bci."
        )
    # A misspelt key also leaves the right one missing, and the misspelling is the better clue.
    for place, key, known in _unknown_keys(content, inspect.type_info(kind), ""):
        hint = suggestion(key, known) or f" The keys there are {listing(known)}."
        raise InputError(f"{subject} has an unknown key '{place}{key}'.{hint} {remedy}")
    try:
        return msgspec.convert(content, kind)
    except msgspec.ValidationError as error:
        raise InputError(f"{subject} is not valid: {_explain(error, kind)}. {remedy}") from error


def _unknown_keys(
    value: Any, shape: inspect.Type, place: str
) -> Iterator[tuple[str, str, list[str]]]:
    if isinstance(shape, inspect.StructType) and isinstance(value, dict):
        fields = {field.encode_name: field.type for field in shape.fields}
        yield from ((place, key, list(fields)) for key in value if key not in fields)
        for key in value.keys() & fields.keys():
            yield from _unknown_keys(value[key], fields[key], f"{place}{key}.")
    elif isinstance(shape, inspect.UnionType):
        for option in shape.types:
            yield from _unknown_keys(value, option, place)
    elif isinstance(shape, inspect.ListType) and isinstance(value, list):
        for index, item in enumerate(value):
            if isinstance(item, dict):
                yield from _unknown_keys(item, shape.item_type, f"{place[:-1]}[{index}].")


def _explain(error: msgspec.ValidationError, kind: type[Document]) -> str:
    problem, _, place = str(error).partition(" - at `$.")
    place = place.rstrip("`")
    problem = problem.replace("Object missing required field", "it lacks the key")
    shape = inspect.type_info(kind)
    assert isinstance(shape, inspect.StructType)
    for field in shape.fields:
        if field.name == place and isinstance(field.type, inspect.LiteralType):
            problem = f"it must be one of {listing(field.type.values)}"
    return f"at the key '{place}', {problem[:1].lower()}{problem[1:]}" if place else problem
