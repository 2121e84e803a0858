"""The movements and rests of some recordings."""

from collections.abc import Sequence

from bci.decoding.adaptation import MOVE, REST
from bci.recording.recording import Recording, check_labels


def with_trials(
    recordings: Sequence[Recording],
    move: Sequence[str] = (),
    rest: Sequence[str] = (),
    *,
    required: bool = True,
) -> tuple[list[Recording], list[str], list[str]]:
    """The recordings with their trials settled, and the labels of movement and of rest.

    `move` and `rest` are the user's labels, if any. Unless trials are `required`, recordings with
    no label for them are no error, and the labels come back as they were given.
    """
    if required:
        move, rest = move or [MOVE], rest or [REST]
    check_labels(recordings, move, "--move")
    check_labels(recordings, rest, "--rest")
    return list(recordings), list(move), list(rest)
