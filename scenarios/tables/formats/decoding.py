"""From bytes to text."""

import codecs
import re

import charset_normalizer

from scenarios.network.errors import InputError
from scenarios.network.messages import say
from scenarios.tables.formats.file import TableFile
from scenarios.tables.formats.report import Report, shorten

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("cp850", "mac_roman", "koi8_r", "cp932", "gb18030", "cp949", "big5"),
)
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19]")
_STRAY = re.compile("[\udc80-\udcff]")
_ACCENTED_WORD = re.compile(r"[^\s,;\"]{0,20}[^\x00-\x7f][^\s,;\"]{0,20}")
# What other code pages turn into when read as Western: runs of accents, symbols within words,
# capitals within words, and rare signs.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f\xa0]{4}|[^\x00-\x7f\xa0]{3}(?![a-zA-Z])|[a-z][À-ÞŠŽŒŸ]"
    r"|[a-zA-Z][¡-©«¬¯±µ¶\u00b8¼-¿×÷„“”†‡‰\u2039\u203a][a-zA-Z]"
    r"|[a-zA-Z][²³¹£][a-z]|[\ufffdŸƒ\u02c6\u02dc¤¦¨¯\u00b8]"
)


def decode(file: TableFile, report: Report, markup: bool = False) -> str:
    """Decode a file's text. Unicode is detected, and ``file.encoding`` names any other code page.

    HTML and XML are refused, unless ``markup`` is expected.
    """
    text = _unicode(file)
    if text is None:
        _refuse_binary(file.name, file.data[:4096].decode("latin-1"), markup)
        text = _chosen(file, report) if file.encoding else _guessed(file.data, report)
    _refuse_binary(file.name, text[:4096], markup)
    return text.replace("\0", "").lstrip("\ufeff")


def head_of(data: bytes) -> str:
    """The start of a file as text, which is enough to tell its format in any encoding."""
    return data[:4096].decode(_wide_encoding(data) or "utf-8", "replace").lstrip("\ufeff")


def _unicode(file: TableFile) -> str | None:
    wide = _wide_encoding(file.data)
    try:
        return file.data.decode(wide or "utf-8")
    except UnicodeDecodeError as error:
        if wide:
            raise InputError(
                f"{file.name} is damaged or cut off: it is not valid {wide.upper()} text. "
                "Save it again as CSV or Excel."
            ) from error
        return None


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, if a byte order mark or the pattern of zero bytes shows one."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2048]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _refuse_binary(name: str, head: str, markup: bool) -> None:
    if head.startswith("%PDF") or len(_CONTROL.findall(head)) > 2 + len(head) / 100:
        raise InputError(f"{name} is not a table, or is damaged. Save it as CSV or Excel (.xlsx).")
    if not markup and re.match(r"\s*<[?!]?(xml|html|doctype|table)", head, re.IGNORECASE):
        raise InputError(f"{name} holds HTML or XML. Save it as CSV or Excel (.xlsx).")


def _chosen(file: TableFile, report: Report) -> str:
    try:
        text = file.data.decode(file.encoding or "")
        text.encode()  # Escape codecs can yield lone surrogates, which nothing could write out.
    except LookupError, ValueError:
        return _ask(file.data, report, f'The text cannot be read as "{file.encoding}".')
    return text


def _guessed(data: bytes, report: Report) -> str:
    """Decode text that is not valid UTF-8: as damaged UTF-8, as Western, or else by asking."""
    text = data.decode("utf-8", "surrogateescape")
    strays = len(_STRAY.findall(text))
    sound = len(text) - len(text.encode("ascii", "ignore")) - strays
    western = data.decode("cp1252", "replace")
    if sound > 3 * strays or (sound >= strays and re.search("[ÂÃ][^\x00-\x7f]", western)):
        report.caveat(f"{strays:,} bytes of this UTF-8 file were read as Western letters (cp1252).")
        return _STRAY.sub(lambda s: bytes([ord(s[0]) - 0xDC00]).decode("cp1252", "replace"), text)
    if _NOT_WESTERN.search(western):
        return _ask(data, report, "The text is not UTF-8.")
    report.note(
        f'read as Western text (cp1252), as in "{_example(western)}". '
        + say("If accents look wrong, set {encoding}.")
    )
    return western


def _ask(data: bytes, report: Report, cause: str) -> str:
    """Ask for the code page, the likeliest first. Returns the text in that one, as a preview."""
    odd = re.search(rb"[^\x00-\x7f]", data)
    start = max(odd.start() - 200, 0) if odd else 0
    lines = data[start : start + 2**22].splitlines()
    sample = b"\n".join([line for line in lines if not line.isascii()][:500])
    ranked = charset_normalizer.from_bytes(sample, cp_isolation=list(_CODE_PAGES))
    pages = dict.fromkeys([*(match.encoding for match in ranked), *_CODE_PAGES])
    choices = [page for page in pages if "\ufffd" not in sample.decode(page, "replace")]
    shown = "; ".join(f'{c} gives "{_example(sample.decode(c))}"' for c in choices[:3])
    report.ask("encoding", f"{cause} Which encoding is it in? ({shown}.)", choices)
    return data.decode(choices[0], "replace")


def _example(text: str) -> str:
    first = re.search(r"[^\x00-\x7f]", text)
    word = first and _ACCENTED_WORD.search(text, max(first.start() - 20, 0))
    return shorten(word[0], 30) if word else ""
