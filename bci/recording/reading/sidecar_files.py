"""Finding the files that describe a recording: by the rules of BIDS, or by their names."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import msgspec

from bci.errors import InputError
from bci.recording.text.files import read_text

_BIDS_STEM = re.compile(r"sub-[^_]+(_[a-z]+-[^_]+)*_((?i:i?eeg))")
_PACKED = re.compile(r"\.fif$", re.IGNORECASE)
_SUFFIX = re.compile(r"([_-](i?eeg|raw))+$", re.IGNORECASE)


def has_bids_name(path: Path) -> bool:
    """A BIDS name holds only a subject's ID. Any other file name may hold the patient's name."""
    return bool(_BIDS_STEM.fullmatch(stem_of(path)))


def stem_of(path: Path) -> str:
    """The name without its extension, or without both in `.fif.gz`."""
    return _PACKED.sub("", path.stem)


def sidecar_name(data: Path, ending: str) -> str:
    return f"{_SUFFIX.sub('', stem_of(data))}_{ending}"


def entities_of(path: Path) -> dict[str, str]:
    return dict(part.split("-", 1) for part in stem_of(path).split("_") if "-" in part)


def find_sidecars(data: Path, ending: str) -> list[Path]:
    """The sidecars that apply to `data`, the most specific first: by BIDS inheritance, or else by
    being named after it, as `day1_channels.tsv` is after `day1.edf`."""
    folders = list(data.absolute().parents[:4])
    if not data.name.startswith("sub-"):
        stems = {stem_of(data).lower(), _SUFFIX.sub("", stem_of(data)).lower()}
        names = {f"{stem}{joint}{ending}" for stem in stems for joint in "_.-"}
        return [each for each in _files(folders[0], ending) if each.name.lower() in names]
    own = _keys(data)
    roots = [folder for folder in folders if (folder / "dataset_description.json").exists()]
    found = []
    for folder in folders[: folders.index(roots[0]) + 1] if roots else folders[:1]:
        applying = [
            sidecar
            for sidecar in _files(folder, ending)
            if f"_{sidecar.name.lower()}".endswith(f"_{ending}")
            and _keys(sidecar).items() <= own.items()
        ]
        # The same spelling comes first, where a folder has both run-1 and run-01.
        spelt = entities_of(data).items()
        found += sorted(
            applying,
            key=lambda each: (-len(entities_of(each)), -len(entities_of(each).items() & spelt)),
        )
    return found


def find_strays(data: Path, ending: str) -> list[Path]:
    """Sidecars beside `data` that do not apply to it, and yet seem to be meant for it."""
    beside = _files(data.absolute().parent, ending)
    if not data.name.startswith("sub-"):
        return [each for each in beside if each.name.lower() == ending]
    own = _keys(data)
    others = [_keys(each) for each in _files(data.absolute().parent, "") if _is_data(each)]
    return [
        each
        for each in beside
        if (keys := _keys(each)).get("sub") == own["sub"]
        and all(own.get(key, value) == value for key, value in keys.items())
        and not any(keys.items() <= other.items() for other in others)
    ]


def read_object(path: Path) -> dict[str, Any]:
    try:
        return msgspec.json.decode(read_text(path), type=dict[str, Any])
    except msgspec.DecodeError as error:
        raise InputError(f"The sidecar {path} is not valid: {error}. Correct it.") from error


def _is_data(path: Path) -> bool:
    return path.name.startswith("sub-") and path.suffix.lower() not in (".tsv", ".json")


def _keys(path: Path) -> dict[str, str]:
    """The entities that decide whether a sidecar applies, however they are spelt."""
    return {
        key.lower(): value.lstrip("0") if key == "run" else value.lower()
        for key, value in entities_of(path).items()
        if key != "space"
    }


def _files(folder: Path, ending: str) -> list[Path]:
    with suppress(OSError):
        return sorted(
            each
            for each in folder.iterdir()
            if each.name.lower().endswith(ending) and not each.name.startswith(".")
        )
    return []
