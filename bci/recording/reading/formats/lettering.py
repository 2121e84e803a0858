"""The text of headers that do not say, or do not truly say, how they are encoded."""

import codecs
from contextlib import suppress


def decode_header(data: bytes, *, may_be_cut: bool = False) -> str:
    """As UTF-8 if it is that, else as Latin-1. `may_be_cut` allows half a letter at its end."""
    with suppress(UnicodeDecodeError):
        return codecs.getincrementaldecoder("utf-8")().decode(data, final=not may_be_cut)
    return data.decode("latin-1")
