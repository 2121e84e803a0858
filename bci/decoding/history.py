"""Where a model came from, and the ID by which its children name it."""

import hashlib
from typing import Literal

import msgspec

from bci.strict_types import Strict

Making = Literal["screening", "adaptation", "learning", "refit"]
_ID_DIGITS = 8
_NOT_CONTENT = ("version", "history")


class History(Strict, frozen=True, kw_only=True):
    """It holds no time and no path, so the same recordings always give the same model."""

    made_by: Making
    parent: str | None = None
    """The `model_id` of the model that it grew from, or that gave the feedback in its runs."""
    runs: tuple[str, ...] = ()
    """What it learned from, beyond what its parent had: our runs by name, and other recordings by
    a digest of their samples."""


def model_id(model: msgspec.Struct) -> str:
    """A digest of the content, so it is the same in a file, a journal and a later release."""
    content = {key: value for key, value in _settings(model).items() if key not in _NOT_CONTENT}
    return short_digest(msgspec.json.encode(content, order="sorted"))


def short_digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:_ID_DIGITS]


def _settings(record: msgspec.Struct) -> dict[str, object]:
    """Those at their defaults are left out, so that a new optional field changes no ID."""
    return {
        field.name: _plain(value)
        for field in msgspec.structs.fields(record)
        if (value := getattr(record, field.name)) != _default(field)
    }


def _default(field: msgspec.structs.FieldInfo) -> object:
    return field.default if field.default_factory is msgspec.NODEFAULT else field.default_factory()


def _plain(value: object) -> object:
    if isinstance(value, msgspec.Struct):
        return _settings(value)
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    # Reading a file turns 8 into 8.0, where the field is a float.
    return float(value) if isinstance(value, int | float) else value
