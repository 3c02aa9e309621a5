"""Tells Windows-1252 from other legacy code pages, in which the same bytes are other letters."""

import re
from collections import Counter

# The letters beyond ASCII of the languages that Windows-1252 was made for.
_ALPHABETS = (
    "àâæçéèêëîïôœùûüÿ",  # French
    "äöüßé",  # German
    "áéíñóúü",  # Spanish
    "àáâãçéêíóôõúü",  # Portuguese
    "àçèéíìïîòóùúü",  # Italian and Catalan
    "áèéëíïóöúü",  # Dutch
    "åæøéèóòô",  # Danish and Norwegian
    "åäöéü",  # Swedish
    "äöõüšž",  # Finnish and Estonian
)
_ICELANDIC = "áðéíóúýþæöø"
# English borrows from all of them, but in at most about this share of its letters.
_BORROWED = "àáâäåçèéêëíîïñóôöøúûüæœß"
_BORROWED_SHARE = 0.01
# The share of accented letters that may be out of place, as in foreign names. More refuses fewer
# Western texts, and mistakes more Central European ones for them.
_STRAY_SHARE = 0.03
_LETTER = "A-Za-zÀ-ÖØ-öø-ÿŠšŽžŒœŸ"
_NOT_WESTERN = re.compile(
    "[À-ÿ]{4}"  # a word of another script
    f"|[{_LETTER}][¡-¬¯-³µ¶¸-¿×÷ƒ†‡ˆ‰˜‚„‹›€•™][{_LETTER}]"  # a sign within a word  # noqa: RUF001
    "|[¢-¥³¹¼-¾ƒ][a-z]{2}|[a-z]{3}[¹³¾¿¥]"  # or at its end
    "|[a-z][À-ÖØ-ÞŠŽŒŸ]"  # a capital after a small letter
    "|[^\0-\x7f\xa0…—–•·]{5}"  # noqa: RUF001
)


def as_western(data: bytes) -> str | None:
    """The text in Windows-1252, or None if it does not read as a Western European language."""
    try:
        text = data.decode("cp1252")
    except UnicodeDecodeError:
        return None
    counts = Counter(text.lower())
    accents = {c: n for c, n in counts.items() if c > "\x7f" and c.isalpha() and c not in "ªºµ"}
    total = sum(accents.values())
    letters = sum(n for c, n in counts.items() if c.isalpha())
    if len(_NOT_WESTERN.findall(text)) > _STRAY_SHARE * total or total > letters / 2:
        return None
    alphabets = list(_ALPHABETS)
    if counts["á"] or counts["í"]:  # without these, ð, ý and þ are Turkish
        alphabets.append(_ICELANDIC)
    if total <= max(_BORROWED_SHARE * letters, 3):
        alphabets.append(_BORROWED)
    strays = min(sum(n for c, n in accents.items() if c not in known) for known in alphabets)
    return text if strays <= _STRAY_SHARE * total else None
