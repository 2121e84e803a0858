"""Every English text that a patient can be shown."""

from collections.abc import Iterable
from contextlib import suppress

from bci.errors import InputError
from bci.loop.protocol import Protocol
from bci.loop.task import paradigm_of
from bci.recording.documents import SHIPPED_PROTOCOLS, protocols_of, read_protocol, toml_files
from bci.registry.paradigms import find_paradigm, paradigm_names
from bci.server.language.notices import FIXED_TEXTS
from bci.server.language.translation import gist


def texts_of(protocol: Protocol) -> list[str]:
    """What a run of this protocol can show: its cues, its scene's words and the fixed texts."""
    cues = [each.cue for each in protocol.opening + protocol.phases]
    cues += [each.cue for each in protocol.conditions]
    words = paradigm_of(protocol).words
    return distinct([protocol.lead_in_cue, *cues, protocol.abort_cue, *words, *FIXED_TEXTS])


def installed_texts() -> list[str]:
    """The texts of all protocols that can be run by name, with those of the hand first."""
    names = list(toml_files(SHIPPED_PROTOCOLS))
    texts: list[str] = []
    # A broken plug-in is reported where it is used, and must not stop a translation.
    for name in paradigm_names():
        with suppress(InputError):
            names += protocols_of(find_paradigm(name))
    for name in sorted(names, key=lambda name: (not name.startswith("hand-"), name)):
        with suppress(InputError):
            texts += texts_of(read_protocol(name))
    return distinct(texts)


def distinct(texts: Iterable[str]) -> list[str]:
    first: dict[str, str] = {}
    for text in texts:
        first.setdefault(gist(text), text)
    return [text for text in first.values() if text.strip()]
