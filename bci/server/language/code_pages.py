"""Telling which of Windows' code pages Notepad or Excel saved a translation in."""

import locale
import re

_SIGNS = "\u2018\u2019\u201a“”„«»–—…\xa0"
# A few accented letters are too little for statistics, but they must all be of one alphabet.
_ALPHABETS = {
    "cp1252": (
        *("äöüß", "àâæçéèêëîïôœùûüÿ", "áéíñóúü¿¡", "ãõáàâçéêíóôú", "àèéìòù", "åäöæøé"),
        "àçèéíïòóúü·",
    ),
    "cp1250": ("ąćęłńóśźż", "áäčďéěíĺľňóôŕřšťúůýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1254": ("âçğıİîöşûü",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž", "äõöüšž"),
}
_OTHER_SCRIPTS = ("cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950")


def guess_code_page(data: bytes) -> str:
    """Where several fit, this computer's own comes first: the file was probably saved here."""
    own = locale.getencoding().lower().replace("cp936", "gbk")
    # The English column would pass for any language, and drown the evidence.
    foreign = b" ".join(cell for cell in re.split(rb"[\t;,\r\n]", data) if not cell.isascii())
    for page in sorted(_ALPHABETS, key=lambda page: page != own):
        if any(_is_written_in(foreign.decode(page, "replace"), each) for each in _ALPHABETS[page]):
            return page
    from charset_normalizer import from_bytes

    pages = [*_ALPHABETS, *_OTHER_SCRIPTS]
    matches = from_bytes(foreign, steps=1, chunk_size=len(foreign), cp_isolation=pages)
    if own in _OTHER_SCRIPTS and any(own in each.could_be_from_charset for each in matches):
        return own
    return best.encoding if (best := matches.best()) else "cp1252"


def _is_written_in(text: str, alphabet: str) -> bool:
    accented = [letter for letter in text if not letter.isascii()]
    known = alphabet + alphabet.upper() + _SIGNS
    return len(accented) < len(text) / 2 and all(letter in known for letter in accented)
