"""Tells which Windows code page a file is in, where its bytes leave little doubt.

Nearly any bytes decode in several, so a page counts only if the text reads as its language does.
General detectors guess when given a few letters, which is all that a table usually has.
"""

import re

_RUN = re.compile(r"[^\x00-\x7f]+")
_LATIN = re.compile(r"[A-Za-z]")
_PUNCTUATION = "\xa0\u2018\u2019\u201a\u201c\u201d\u201e\u2013\u2014…«»¿¡"
_NO_PUNCTUATION = str.maketrans("", "", _PUNCTUATION)
_SIGN = re.compile("[°µ²³¹±\xd7÷€£¥¢§©®™·•¼½¾ºª‰†¶\xb4\xad]|[àáéèóÀÉÈØøåÅ]|[±€£]µ|µ[²³]")
_LETTERS = re.compile("[À-ÖØ-öø-ÿŠšŒœŽžŸ]{1,2}")
_UTF8_AS_WESTERN = re.compile("[ÂÃ][\xa0-\xbf]|â€")
# Some Hangul in CP949 is valid UTF-8 too, for Latin letters that are hardly ever used.
_KOREAN_AS_UTF8 = re.compile(rb"(?:[\x00-\x7f]*+[\xc7\xc8][\xa1-\xbf])++[\x00-\x7f]*+")
_MOST_RUNS = 10_000  # more would not change the verdict


def readings(content: bytes) -> dict[str, str]:
    """The text in each code page that makes sense of it.

    >>> readings("Größe 5 µm".encode("cp1252")), readings("위성".encode("cp949"))
    ({'Windows-1252': 'Größe 5 µm'}, {'Korean CP949': '위성'})
    """
    texts = {}
    for name, codec, makes_sense in _PAGES:
        try:
            text = content.decode(codec)
        except UnicodeDecodeError:
            continue
        if makes_sense(text):
            texts[name] = text
    return texts


def only_passes_for_utf8(content: bytes) -> bool:
    return bool(_KOREAN_AS_UTF8.fullmatch(content))


def _is_western(text: str) -> bool:
    """Accents come one or two at a time, in words of Latin letters, and signs come singly."""
    for _, run in zip(range(_MOST_RUNS), _RUN.finditer(text), strict=False):
        core = run[0].translate(_NO_PUNCTUATION)
        beside = text[max(run.start() - 1, 0) : run.start()] + text[run.end() : run.end() + 1]
        in_word = _LETTERS.fullmatch(core) and _LATIN.search(beside)
        alone = _SIGN.fullmatch(core) and "¡" not in run[0] and "¿" not in run[0]
        if core and not (in_word or alone):
            return False
    return not _UTF8_AS_WESTERN.search(text)


def _is_korean(text: str) -> bool:
    """Mostly everyday Hangul and signs. Chinese and Cyrillic come out with Hanja in them."""
    everyday = rare = 0
    for _, run in zip(range(_MOST_RUNS), _RUN.finditer(text), strict=False):
        for character in run[0][:100]:
            lead, trail = character.encode("cp949")
            if lead > 0xC8:
                return False
            everyday, rare = everyday + (min(lead, trail) > 0xA0), rare + (min(lead, trail) <= 0xA0)
    return everyday > rare


_PAGES = (("Windows-1252", "cp1252", _is_western), ("Korean CP949", "cp949", _is_korean))
