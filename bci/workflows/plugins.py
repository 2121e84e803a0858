"""Trying out what other packages have plugged in, before a patient depends on it."""

from bci.errors import InputError
from bci.loop.task import Task
from bci.recording.documents import SHIPPED_PROTOCOLS, protocols_of, read_protocol, toml_files
from bci.registry.entries import OWN_PACKAGE
from bci.registry.paradigms import Paradigm
from bci.server.scene import Scene


def check_for_feedback(paradigm: Paradigm) -> Paradigm:
    """Load each part that a feedback run needs. Raises `InputError` for the first that fails."""
    if paradigm.package == OWN_PACKAGE:
        return paradigm
    parts = [(task, Task) for task in paradigm.tasks.values()]
    for part, base in (*parts, (paradigm.scene, Scene), (paradigm.score, None)):
        if part:
            paradigm.load(part, base)
    own = protocols_of(paradigm)
    try:
        if taken := sorted(own.keys() & toml_files(SHIPPED_PROTOCOLS).keys()):
            raise InputError(f"bci has its own protocol named '{taken[0]}'. Rename the package's.")
        for name in {*own, *paradigm.feedback.values()}:
            read_protocol(name)
    except InputError as error:
        raise InputError(
            f"The paradigm '{paradigm.name}' of the package {paradigm.package} has a protocol that "
            f"cannot be used. {error}"
        ) from error
    return paradigm
