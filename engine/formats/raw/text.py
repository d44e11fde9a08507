"""Bytes as people save them, turned into text."""

import codecs
import re

from engine.errors import InputError

# UTF-32's marks come first, since one of them starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.-]+)["']""")
_CHARACTER_SET = re.compile(r"utf-(8|16|32)|ascii|cp\d|iso|mac-|koi8|shift_jis|euc_|gb|big5|tis-")
# Likeliest first: Windows in the West and in Central Europe, then Excel's "Macintosh" and "MS-DOS" CSV.
_LATIN_PAGES = ("cp1252", "cp1250", "mac_roman", "cp850")
# Narrowest first: Korean bytes are valid Chinese too, but seldom the other way round.
_ASIAN_PAGES = {"euc_kr": "\uac00-\ud7a3", "gb2312": "\u4e00-\u9fff", "cp932": "\u3040-\u30ff\u4e00-\u9fff"}
_OTHER_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "koi8_r", "cp932", "gb18030", "big5", "cp949"]
_FOREIGN_WORD = re.compile(rb"(?<![A-Za-z])[A-Za-z]*+[\x80-\xff][A-Za-z\x80-\xff]*")
_USUAL_SIGNS = frozenset("\xa0–—‘’“”„«»…€£°µ×·©®™§±²³")
_RARE_LETTERS = frozenset("ŸÿƒˆªºˇıﬁﬂÐ")
_SAMPLE_BYTES = 100_000


def decode(content: bytes, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text of a file or request body, and warnings of whatever was guessed.

    A byte-order mark decides first, then `encoding`. Otherwise it is UTF-16 or UTF-32 if its zero bytes say so, UTF-8
    if it is valid as that, what an XML declaration names, or the legacy code page in which its words look most usual.
    """
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    if certain := marked or (_codec(encoding) if encoding else _wide_encoding(content)):
        return _decode_as(content, certain), []
    try:
        return _trimmed(content.decode()), []
    except UnicodeDecodeError as error:
        start = content.rfind(b"\n", max(0, error.start - 1000), error.start) + 1 or max(0, error.start - 1000)
    declared = _DECLARED.match(content[:1000])
    if declared and not declared[1].lower().startswith(b"utf"):
        return _decode_as(content, _codec(declared[1].decode())), []
    sample = content[start : start + _SAMPLE_BYTES]
    page = "utf-8" if _is_damaged_utf8(content) else _guess_page(sample)
    text = _decode_as(content, page)
    words = list(dict.fromkeys(word.decode(page, "replace")[:40] for word in _FOREIGN_WORD.findall(sample)))
    return text, [f"the text is not UTF-8, and was read as {page}; check these ({len(words)}): {', '.join(words[:5])}"]


def _codec(name: str) -> str:
    try:
        found = codecs.lookup(name).name
    except (LookupError, ValueError):
        found = ""
    if not _CHARACTER_SET.match(found):
        raise InputError.at("", f"unknown encoding {name[:40]!r}; try utf-8, cp1252 or the like", "bad_encoding")
    return found


def _decode_as(content: bytes, encoding: str) -> str:
    try:
        return _trimmed(content.decode(encoding))
    except UnicodeDecodeError as error:
        line = content[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError.at("", f"line {line} is not valid {encoding}; save it as UTF-8", "bad_encoding") from None


def _trimmed(text: str) -> str:
    """Without byte-order marks, and without the end-of-file mark that DOS tools leave."""
    return text.lstrip("\ufeff").rstrip("\x1a")


def _wide_encoding(content: bytes) -> str | None:
    """Digits, punctuation and line ends have zero bytes in UTF-16 and UTF-32, and their place gives the byte order."""
    head = content[:4000]
    if b"\0" not in head:
        return None
    zeros = [head[i::4].count(0) for i in range(4)]
    if len(head) >= 4 and zeros[2] == zeros[3] == len(head) // 4:
        return "utf-32-le"
    if len(head) >= 4 and zeros[0] == zeros[1] == len(head) // 4:
        return "utf-32-be"
    if sum(zeros) < len(head) // 10:
        return None
    return "utf-16-le" if zeros[1] + zeros[3] > zeros[0] + zeros[2] else "utf-16-be"


def _is_damaged_utf8(content: bytes) -> bool:
    """Whether most of what is not ASCII is valid UTF-8, which any code page would garble."""
    text = content.decode(errors="replace")
    invalid = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - invalid >= invalid


def _guess_page(sample: bytes) -> str:
    """Statistical detectors need more text than a few place names give them, so the names are judged first."""
    words = set(_FOREIGN_WORD.findall(sample))

    def oddity(page: str) -> int:
        return sum(_oddity(word.decode(page, "replace")) for word in words)

    latin = min(_LATIN_PAGES, key=oddity)
    # In a Latin script accents are scattered among plain letters. In the others, whole words are outside ASCII.
    unbroken = sum(bool(re.search(rb"[\x80-\xff]{4}", word)) for word in words)
    if 2 * unbroken < len(words) and oddity(latin) < 3 * len(words):
        return latin
    if oddity("cp1251") == 0:
        return "cp1251"
    for page, letters in _ASIAN_PAGES.items():
        # The sample may end inside a character.
        if re.fullmatch(rf"[\0-\x7f\u3000-\u303f\uff01-\uff5e{letters}]*+.?", sample.decode(page, "replace")):
            return "gb18030" if page == "gb2312" else page
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_OTHER_PAGES).best() if 2 * unbroken >= len(words) else None
    return best.encoding if best else latin


def _oddity(word: str) -> int:
    """How unlike a word, or a sign beside one, this is."""
    score = 10 * word.count("\ufffd") + sum(letter in _RARE_LETTERS for letter in word)
    for before, letter, after in zip(" " + word, word, word[1:] + " ", strict=False):
        if letter.isascii():
            continue
        if letter.isalpha():
            score += 2 * (letter.isupper() and (before.islower() or (before.isupper() and after.islower())))
        elif letter not in _USUAL_SIGNS:
            score += 3
        elif letter not in "\xa0–—’":
            score += 2 * (after.isalpha() and (before.isalpha() or letter not in "‘“„«"))
            score += before.isalpha() and letter not in "”»…®™"
    return score
