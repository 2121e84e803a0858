"""Commands for the user to copy."""

import os
import re
import shlex
import subprocess
from collections.abc import Sequence


def for_shell(words: Sequence[str]) -> str:
    """The words as they must be typed. Plain double quotes work in every shell."""

    def quoted(word: str) -> str:
        if re.fullmatch(r"[\w./:=+-]+", word):
            return word
        if not re.search(r'["$`\\!]', word):
            return f'"{word}"'
        return subprocess.list2cmdline([word]) if os.name == "nt" else shlex.quote(word)

    return " ".join(map(quoted, words))
