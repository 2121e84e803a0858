"""What can go wrong, sorted by whose fault it is, and help with wording it."""

import re
from collections.abc import Iterable, Sequence
from difflib import get_close_matches


class InputError(ValueError):
    """The user's input is at fault. The message names the cause and the remedy."""


class RunError(RuntimeError):
    """A run that had begun could not be carried through."""


class DataWarning(UserWarning):
    """Work goes on, but the user should know something about their data."""


class PluginWarning(DataWarning):
    """Work goes on without something that another package offers."""


def listing(names: Iterable[object], most: int = 12) -> str:
    """Join names for a message, cutting a long list short."""
    texts = [str(name) for name in names]
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more if texts else "none"


def spans(names: Sequence[str], most: int = 4) -> str:
    """Names with consecutive numbers are joined, as in "G27–G29, G35"."""
    runs: list[list[str]] = []
    before: tuple[str, int] | None = None
    for name in names:
        match = re.fullmatch(r"(.*?)(\d{1,9})", name)
        if match and before == (match[1], int(match[2]) - 1):
            runs[-1].append(name)
        else:
            runs.append([name])
        before = (match[1], int(match[2])) if match else None
    shown = listing(run[0] if len(run) == 1 else f"{run[0]}–{run[-1]}" for run in runs[:most])
    others = sum(len(run) for run in runs[most:])
    return f"{shown} and {others} more" if others else shown


def printable(line: str) -> str:
    """A label from a file must not be able to send codes to the terminal."""
    return "".join(each if each.isprintable() else "?" for each in line)


def summary(error: BaseException) -> str:
    """An error for quoting in a message: on one line, and without a full stop."""
    return " ".join(f"{type(error).__name__}: {error}".split()).rstrip(".")


def cause_in(errors: bytes, otherwise: str = "no message") -> str:
    """Why a process died, from its standard error: a traceback's last line, or else the first."""
    lines = errors.decode(errors="replace").strip().splitlines() or [otherwise]
    return (lines[-1] if any(line.startswith("Traceback") for line in lines) else lines[0]).strip()


def suggestion(wrong: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or nothing if none is near."""
    nearest = get_close_matches(wrong, list(known), n=1)
    return f" Did you mean '{nearest[0]}'?" if nearest else ""
