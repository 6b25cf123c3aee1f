"""The one place where a user's file becomes text, however it was saved."""

import codecs
import re
import unicodedata
from contextlib import suppress
from pathlib import Path

from attrs import frozen

from toolkit.language.text.files_read import note_read
from toolkit.model.diagnostic import Diagnostic, InputError, Location, input_error
from toolkit.model.wording import near_miss

MAX_BYTES = 100_000_000
MAX_SECTIONS = 1_000_000
UNKNOWN_LETTER = "\ufffd"

# UTF-32 comes first: its little-endian mark starts with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_LINE_ENDS = re.compile(r"\r*\n|[\r\x85\u2028\u2029]")
_ODD_SPACES = re.compile(r"[\v\f\xa0\u1680\u2000-\u200a\u202f\u205f\u3000]")
_INVISIBLE = re.compile(r"[\xad\u200b\u200e\u200f\u2060\ufeff]|\x1a\s*\Z")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f\x7f-\x9f]")
# A run of high bytes is another script; the last form is UTF-8 beside a stray byte.
_NOT_WESTERN = re.compile(
    rb"[\x80-\x9f\xa1-\xff]{3}|[\x81\x8d\x8f\x90\x9d]|[\xc2-\xdf][\x80-\x9f\xa1-\xbf]"
)
_BINARY = "this is not a text file; a workbook or a document must be saved as plain text first"


@frozen
class Source:
    """A file's text, with plain spaces and line ends."""

    file: str
    text: str
    warnings: tuple[Diagnostic, ...] = ()
    """Set where the encoding had to be assumed."""


def read_bytes(path: Path, limit: int | None = None) -> bytes:
    """The file's content, or an error that says why it cannot be had."""
    place, limit = Location(str(path)), limit or MAX_BYTES
    try:
        size = path.stat().st_size
        if size <= limit:
            with path.open("rb") as stream:
                # A pipe reports no size, so the read has its own bound.
                content = stream.read(limit + 1) if not size else stream.read()
            size = len(content)
    except FileNotFoundError:
        raise input_error(place, f"no such file{_similar_file(path)}") from None
    except IsADirectoryError:
        raise input_error(place, "this is a folder, not a file") from None
    except OSError as error:
        raise input_error(place, f"cannot read the file: {error.strerror}") from None
    check_size(size, place, limit)
    note_read(path)
    return content


def check_size(size: int, place: Location, limit: int | None = None) -> None:
    limit = limit or MAX_BYTES
    if size > limit:
        raise input_error(place, f"the file is larger than the limit of {limit // 10**6} MB")


def decode(content: bytes, file: str) -> Source:
    """Text from bytes in UTF-8, UTF-16, UTF-32 or, with a warning, Windows-1252."""
    warnings = []
    encoding = _marked_encoding(content)
    if encoding is None and b"\0" in content:
        raise input_error(Location(file), _BINARY)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        place = _end_of(clean(content[: error.start].decode(encoding or "utf-8", "ignore")), file)
        if encoding or _NOT_WESTERN.search(content):
            message = "the file's encoding cannot be told from here on; save it as UTF-8"
            raise input_error(place, message) from None
        text = content.decode("cp1252")
        message = "the file is not UTF-8, so it was read as Windows-1252; save it as UTF-8"
        warnings.append(Diagnostic(location=place, message=message, severity="warning"))
    text = clean(text)
    if control := _CONTROL.search(text):
        message = f"a control character (U+{ord(control[0]):04X}) has no place in a text file"
        raise input_error(_end_of(text[: control.start()], file), message)
    return Source(file, text, tuple(warnings))


def decode_for_reading(content: bytes, file: str) -> Source:
    """`decode`, but a code page that shows only in comments does not matter. Not for a file
    that is to be written again, as those comments would be lost."""
    try:
        return decode(content, file)
    except InputError as error:
        with suppress(InputError):
            source = decode_leniently(content, file)
            if b"\0" not in content and UNKNOWN_LETTER not in without_comments(source.text):
                return Source(file, without_comments(source.text))
        raise error


def without_comments(text: str) -> str:
    return re.sub(r'("[^"\n]*"|“[^”\n]*”)|#.*', r"\1", text)


def decode_leniently(content: bytes, file: str) -> Source:
    """For formats whose meaning is in ASCII: what cannot be decoded becomes UNKNOWN_LETTER."""
    # Some exporters leave a stray zero byte where a field was empty.
    if not _marked_encoding(content) and content.count(b"\0") * 100 < len(content):
        content = content.replace(b"\0", b"")
    try:
        return decode(content, file)
    except InputError:
        if _marked_encoding(content) or b"\0" in content:
            raise
        return decode(content.decode("utf-8", "replace").encode(), file)


def exact_encoding(content: bytes) -> str:
    """A codec that gives back the very same bytes, mark included, and reads ASCII as ASCII."""
    encoding = _marked_encoding(content)
    if encoding in ("utf-16", "utf-32"):
        return f"{encoding}-{'le' if content.startswith(codecs.BOM_UTF16_LE) else 'be'}"
    return encoding if encoding in ("utf-16-le", "utf-16-be") else "latin-1"


def saved_lines(content: bytes) -> tuple[list[str], str]:
    """The lines as they were saved, each followed by its line end; and the codec for them, which
    gives back the very same bytes under `surrogateescape`."""
    encoding = exact_encoding(content).replace("latin-1", "utf-8")
    text = content.decode(encoding, "surrogateescape")
    return re.split(f"({_LINE_ENDS.pattern})", text), encoding


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # UTF-16 with no mark: ASCII characters leave every second byte zero.
    even, odd = content[0:4096:2].count(0), content[1:4096:2].count(0)
    if max(even, odd) > max(min(len(content), 4096) / 8, 10 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def line_spans(text: str) -> list[tuple[int, int]]:
    """Where each line of `clean(text)` starts and ends in `text`."""
    bounds = [0, *(bound for end in _LINE_ENDS.finditer(text) for bound in end.span()), len(text)]
    return list(zip(bounds[::2], bounds[1::2], strict=True))


def clean(text: str) -> str:
    """With plain spaces and line ends, no invisible characters, and accents composed."""
    if text.isascii() and not re.search(r"[\r\v\f\x1a]", text):
        return text
    text = _ODD_SPACES.sub(" ", _LINE_ENDS.sub("\n", _INVISIBLE.sub("", text)))
    return unicodedata.normalize("NFC", text)


def _end_of(text: str, file: str) -> Location:
    return Location(file, text.count("\n") + 1, len(text) - text.rfind("\n"))


def _similar_file(path: Path) -> str:
    try:
        neighbours = [other.name for other in path.parent.iterdir() if other.is_file()]
    except OSError:
        return ""
    meant = near_miss(path.name, sorted(neighbours))
    return f"; did you mean '{meant}'?" if meant else ""
