"""Which Windows code page a few words are in.

A recording holds a handful of words, too few for a statistical detector alone. So each page is
first asked whether the words come out in the alphabet of one language that uses it.
"""

import re
import unicodedata

JUDGED_WORDS = 200
WESTERN = "cp1252"

# The letters beyond ASCII, a string for each language. Earlier pages win a tie.
_LATIN = {
    WESTERN: ("àâçéèêëîïôùûüœ", "äöüßé", "áéíóúñü", "áàâãçéêíóôõú", "àèéìòù", "åäöé", "æøåé"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1254": ("çğıöşüâ\u0307",),
}
_OTHER_PAGES = ("cp1251", "cp1253", "cp932", "gbk", "cp949", "cp950", "cp1255", "cp1256", "cp874")
_SIGNS = "\xa0µ°²±×·«»¿¡€§©®™…\u2013\u2014\u2018\u2019\u201c\u201d\u201e"  # noqa: RUF001
_VOWELS = {"cp1251": "аеёиоуыэюяіїє", "cp1253": "αεηιουωάέήίόύώ"}
_LETTERS = {"cp1251": "[а-яёіїєґ]+", "cp1253": "[α-ρσ-ωά-ίό-ώϊϋ]+ς?"}  # noqa: RUF001
# Lead bytes of the characters in everyday use, in the pages with two bytes to a character.
_EVERYDAY = {
    "cp932": rb"[\x81-\x83\x88-\x97][\x40-\xfc]",
    "cp949": rb"[\xb0-\xc8][\xa1-\xfe]",
    "gbk": rb"[\xb0-\xd7][\xa1-\xfe]",
}


def likely_code_page(cells: list[bytes]) -> str:
    cells = [cell[:200] for cell in cells[:JUDGED_WORDS]]
    sample = b"\n".join(cells)
    for page, alphabets in _LATIN.items():
        text = sample.decode(page, "replace").lower()
        special = {c for c in text if not c.isascii()} - set(_SIGNS)
        unlike_latin = re.search(
            r"(?<![a-z\x80-\uffff])[\xc0-\uffff]{3,}(?![a-z\x80-\uffff])", text
        )
        if not unlike_latin and any(special <= set(alphabet) for alphabet in alphabets):
            return page
    for page in _LETTERS:
        if _spells_words(sample.decode(page, "replace"), page):
            return page
    if _mostly_ascii_letters(sample):
        return WESTERN
    for page, character in _EVERYDAY.items():
        if re.fullmatch(rb"(?:[\x00-\x7f]|" + character + rb")*", sample):
            return page
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=list(_OTHER_PAGES)).best()
    return best.encoding if best else WESTERN


def _spells_words(text: str, page: str) -> bool:
    """Whether every word has the page's letters alone, a vowel, and a case that people write."""
    words = [word for word in re.findall(r"[^\x00-@\[-`{-\x7f]+", text) if not word.isascii()]
    if page == "cp1251" and sum(word[-1] in "ьъ" or "ю" in word for word in words) > 1:
        greek = text.encode(page, "replace").decode("cp1253", "replace")
        if _spells_words(greek, "cp1253") and all(map(_accented_once, greek.split())):
            return False
    return all(
        re.fullmatch(_LETTERS[page], word.lower())
        and (len(word) < 3 or set(word.lower()) & set(_VOWELS[page]))
        and (word.islower() or word.istitle() or word.isupper())
        for word in words
    ) and not all(word.isupper() and len(word) % 2 == 0 for word in words)


def _accented_once(word: str) -> bool:
    return word.isascii() or unicodedata.normalize("NFD", word).count("\u0301") == 1


def _mostly_ascii_letters(sample: bytes) -> bool:
    """Accents stand singly among ASCII letters; other scripts come in runs."""
    runs = re.findall(rb"[\x80-\xff]+", sample)
    return sum(map(len, runs)) < 1.5 * len(runs) and not re.search(rb"\x83[\x40-\x7e]", sample)
