"""Languages' files, as Notepad and Excel save them, and where they are found."""

from itertools import cycle

import pytest

from bci.errors import InputError
from bci.server.language.shelf import find_language, languages, open_language, save_language
from bci.server.language.table import read_language
from bci.server.language.texts import installed_texts

ENGLISH = ["Get ready", "Open your hand", "Relax", "Rest, with your eyes open"]
RUSSIAN = ["Приготовьтесь", "Раскройте ладонь", "Расслабьтесь", "Отдыхайте, не закрывая глаз"]
TRANSLATIONS = {
    "cp1252": ["Prepárese", "¡Abra la mano!", "Relájese", "Descanse, sin señales"],
    "cp1250": ["Przygotuj się", "Otwórz dłoń", "Rozluźnij się", "Odpocznij, nie śpij"],
    "cp1254": ["Hazır olun", "Elinizi açın", "Gevşeyin", "Dinlenin, gözler açık"],  # noqa: RUF001
    "cp932": [
        "準備してください",
        "手を開いてください",
        "力を抜いてください",
        "目を開けて休んでください",
    ],
} | dict.fromkeys(("cp1251", "utf-8", "utf-8-sig", "utf-16", "utf-16-be"), RUSSIAN)


@pytest.mark.parametrize(("encoding", "delimiter"), list(zip(TRANSLATIONS, cycle("\t;,"))))
def test_a_table_opens_however_it_was_saved(tmp_path, encoding, delimiter):
    rows = [("English", "Ours"), *zip(ENGLISH, TRANSLATIONS[encoding], strict=True)]
    lines = [delimiter.join(f'"{c}"' if delimiter in c else c for c in row) for row in rows]
    (path := tmp_path / "ours.csv").write_bytes("\r\n".join(lines).encode(encoding))
    language = read_language(path)
    assert [language.translate(text) for text in ENGLISH] == TRANSLATIONS[encoding]
    assert ("not UTF-8" in language.caution) == encoding.startswith("cp")


def test_what_is_empty_or_lost_stays_english_and_spelling_is_forgiven(tmp_path):
    text = "English;Translation\nopen  your HAND ;Hand auf\nRelax;\nWait;?????\nGood;Gut?"
    (path := tmp_path / "a.csv").write_text(text)
    language, texts = read_language(path), ["Open your hand", "Relax", "Wait", "Good", "New"]
    assert list(map(language.translate, texts)) == ["Hand auf", "Relax", "Wait", "Gut?", "New"]
    assert language.lacks(texts) == ["Relax", "Wait", "New"]
    assert "question marks" in language.caution


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "no header line"),
        (b"PK\3\4workbook", "save it as CSV"),
        (b"English,Translation\nRelax,a\nrelax,b", "line 3: 'relax' has another translation"),
        (b"English,Translation\n,a", "line 2: a translation has no English"),
        (b"English,Translation\nRest, now,a", "line 2: there are 3 cells"),
    ],
)
def test_a_bad_table_is_refused_with_the_cause(tmp_path, content, cause):
    (path := tmp_path / "a.csv").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_language(path)


def test_every_shipped_language_has_every_shipped_text_and_says_who_made_it(tmp_path):
    shipped = languages(tmp_path)
    assert {"German", "Arabic", "Chinese"} <= set(shipped)
    for language in map(open_language, shipped.values()):
        assert set(language.texts) == set(installed_texts())
        assert language.lacks(installed_texts()) == []
        assert "language model" in language.caution


def test_a_saved_language_comes_before_the_shipped_one_and_holds_no_formula(tmp_path):
    texts = {"Relax": '="Locker", bitte', "- Wait": "", "Good": "n/a"}
    path = save_language(" german ", texts, tmp_path)
    assert find_language("GERMAN", tmp_path) == find_language(str(path), tmp_path / "other") == path
    language = open_language(path)
    assert (language.name, language.texts, language.caution) == ("German", texts, "")
    assert "'=" in path.read_text("utf-8")


@pytest.mark.parametrize("name", ["", "../up", "a:b", "NUL", "x" * 41])
def test_a_name_that_cannot_name_a_file_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="Give the language a name"):
        save_language(name, {}, tmp_path)
