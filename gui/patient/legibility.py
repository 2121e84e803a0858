"""Keeping from the patient a text that this computer could only draw as empty boxes."""

from dataclasses import replace

from bci.server.language.translation import Language

from ..fitted_text import has_letters_for


def legible(language: Language) -> tuple[Language, str]:
    """The language without the texts that no font can draw, and what to tell the operator."""
    texts = {english: text for english, text in language.texts.items() if has_letters_for(text)}
    if not (lost := len(language.texts) - len(texts)):
        return language, ""
    return replace(language, texts=texts), (
        f"This computer has no font for {lost} of the {language.name} texts, so the patient sees "
        f"those in English. Have a font for that script installed, such as Noto Sans."
    )
