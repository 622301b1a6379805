"""Which legacy code page a text is in.

Statistical detectors often misjudge the few short cells of a Western table: they take "m³" for the Polish
"mł". So one is asked only when the text, read as Western, holds words that no Western language would spell.
"""

import re

WESTERN = "cp1252"
_CANDIDATES = [
    *(WESTERN, "cp1250", "cp1254", "cp1257", "iso8859-2"),
    *("cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "cp949", "gb18030", "big5"),
]
_MOST_CELLS = 2_000
_MOST_EVIDENCE_BYTES = 50_000
# A Western list of people or places may hold a few Czech or Icelandic ones.
_LEAST_ODD_SHARE = 0.15

# The accented letters of French, German, Spanish, Portuguese, Italian, Dutch, and the Nordic languages.
_ALPHABETS = ["àâæçéèêëîïôœùûüÿ", "äöüßé", "áéíóúüñ", "áàâãçéêíóôõúü", "àèéìòù", "éèëïöü", "åäöé", "æøåé"]
_LETTER = r"[^\W\d_²³¹¼½¾ºªµ]"
# Signs within a word; a run of accents or an unused byte; a letter where its languages never put it.
_ODD_SPELLING = re.compile(
    rf"{_LETTER}[£¥¹¼¾¿¯¡±¶¦¬]|{_LETTER}[³²]{_LETTER}|{_LETTER}{{3}}³|[£¥¼¾¯³¹¦]{_LETTER}{{2}}"
    r"|[^\x00-\x7f]{4}|[\x80-\x9f]"
    rf"|[ìòù]{_LETTER}|(?<!{_LETTER})è{_LETTER}{{2}}|è[aeiouk]|ñ(?![aeiouáéíóú])|iæ|œ(?![uil])|õ(?!e)|ê\b"
)
_COMMON_GBK = re.compile(rb"(?:[\x00-\x7f]|[\xb0-\xd7][\xa1-\xfe])*")


def guess_code_page(block: bytes) -> str:
    """The code page of some lines of text that are not valid UTF-8."""
    lines = [line for line in block.splitlines() if not line.isascii()][:_MOST_CELLS]
    # None of these separators can be the second byte of a character.
    cells = dict.fromkeys(cell for cell in re.split(rb'[,;\t\n"]', b"\n".join(lines)) if not cell.isascii())
    evidence = b"\n".join([*cells, b""])
    evidence = evidence[: evidence.rfind(b"\n", 0, _MOST_EVIDENCE_BYTES) + 1 or _MOST_EVIDENCE_BYTES]
    if is_mostly_utf8(evidence) or _reads_as_western(evidence):
        return WESTERN
    return "cp932" if _is_kana(evidence) else _detect(evidence)


def is_mostly_utf8(evidence: bytes) -> bool:
    """Whether this is UTF-8 with a few foreign bytes."""
    text = evidence.decode("utf-8", "replace")
    n_invalid = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) > 2 * n_invalid


def _reads_as_western(evidence: bytes) -> bool:
    text = evidence.decode(WESTERN, "replace").replace("\ufffd", "\x81").lower()
    words = {word for word in re.split(r"[\s/-]+", text) if not word.isascii()}
    return sum(map(_is_odd, words)) <= _LEAST_ODD_SHARE * len(words)


def _is_odd(word: str) -> bool:
    accented = {letter for letter in re.findall(_LETTER, word) if not letter.isascii()}
    return bool(_ODD_SPELLING.search(word)) or not any(accented <= set(letters) for letters in _ALPHABETS)


def _is_kana(evidence: bytes) -> bool:
    """The detector rules out Japanese that has few kanji, since all kana start with one of two bytes."""
    letters = {letter for letter in evidence.decode("cp932", "replace") if not letter.isascii()}
    return sum("ぁ" <= letter <= "ー" for letter in letters) > max(1, len(letters) / 2)


def _detect(evidence: bytes) -> str:
    import chardet

    found = chardet.detect(evidence, include_encodings=_CANDIDATES, compat_names=False)["encoding"]
    # Most Big5 characters lie outside the bytes of GBK's common ones, so text wholly within those is GBK.
    is_gbk = found and found.startswith("big5") and _COMMON_GBK.fullmatch(evidence)
    return "gb18030" if is_gbk else found or WESTERN
