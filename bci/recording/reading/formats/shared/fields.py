"""The texts in headers."""

import re

_JAPANESE_WORD = re.compile("[\u3040-\u30ff\u4e00-\u9fff]{2}")


def natural_order(name: str) -> str:
    """A key that sorts LA2 before LA10."""
    return re.sub(r"\d+", lambda number: number[0].zfill(9), name)


def field_text(field: bytes) -> str:
    """Up to the first NUL, in UTF-8, Shift JIS or Windows-1252. No format here says which."""
    field = field.partition(b"\0")[0]
    for encoding in ("utf-8", "cp932"):
        try:
            text = field.decode(encoding)
        except UnicodeDecodeError:
            continue
        if encoding == "utf-8" or _JAPANESE_WORD.search(text):
            return text.strip()
    return field.decode("cp1252", "replace").strip()
