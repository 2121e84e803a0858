"""What a language is: a table from the English texts to their translations."""

import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property


def gist(text: str) -> str:
    """The same for two texts that differ only in spacing or in letter case."""
    return " ".join(unicodedata.normalize("NFC", text).casefold().split())


@dataclass(frozen=True)
class Language:
    name: str = "English"
    texts: Mapping[str, str] = field(default_factory=dict, hash=False)
    """Each English text with its translation, which may be empty."""
    caution: str = ""
    """What the operator should know before a patient relies on it."""

    @cached_property
    def _by_gist(self) -> dict[str, str]:
        return {gist(english): text for english, text in self.texts.items() if text.strip()}

    def translate(self, english: str) -> str:
        return self._by_gist.get(gist(english), english)

    def lacks(self, texts: Iterable[str]) -> list[str]:
        return [text for text in texts if gist(text) not in self._by_gist]
