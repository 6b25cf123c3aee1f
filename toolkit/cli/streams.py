"""Standard output and error that never raise, so that a command always gets to its end."""

import codecs
import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO, cast

from toolkit.model.wording import legible

# The reader, such as `head`, has had enough. Windows reports that as EINVAL.
_READER_GONE = {errno.EPIPE, errno.ECONNRESET, *([errno.EINVAL] if os.name == "nt" else [])}
# Our own signs, for a console that lacks them.
_IN_ASCII = {"→": "->", "…": "...", "×": "x", "±": "+/-", "−": "-", "–": "-", "—": "-", "·": "."}
_IN_ASCII |= {"≤": "<=", "≥": ">=", "’": "'", "“": '"', "”": '"'}


class SafeStream:
    """Wraps a text stream. After a failed write it keeps the error and discards further output."""

    def __init__(self, stream: TextIO | None) -> None:
        """Python gives None for a stream that the caller has closed."""
        self._stream = stream or io.StringIO()
        self._failure: OSError | None = None
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="toolkit")

    @property
    def loss(self) -> str | None:
        """The reason that output was lost; None if none was, or if the reader closed the pipe."""
        if self._failure is None or self._failure.errno in _READER_GONE:
            return None
        return self._failure.strerror or str(self._failure)

    def write(self, text: str) -> int:
        with self._noting_failure():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._noting_failure():
            self._stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    @contextmanager
    def _noting_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as failure:
            self._failure = self._failure or failure
            # This also takes what is still buffered, on which Python would fail as it exits.
            with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), self._stream.fileno())


@contextmanager
def safe_streams() -> Iterator[SafeStream]:
    """Wraps standard output and standard error, and yields the wrapper of standard output."""
    codecs.register_error("toolkit", _as_ascii)
    out, err = SafeStream(sys.stdout), SafeStream(sys.stderr)
    with redirect_stdout(cast(TextIO, out)), redirect_stderr(cast(TextIO, err)):
        try:
            yield out
        finally:
            out.flush()
            err.flush()


def _as_ascii(error: UnicodeError) -> tuple[str, int]:
    """A codec error handler: writes what the console cannot encode as ASCII or as escapes."""
    assert isinstance(error, UnicodeEncodeError), "these streams only write"
    lacking = legible(error.object[error.start : error.end]).translate(str.maketrans(_IN_ASCII))
    return lacking.encode("ascii", "backslashreplace").decode(), error.end
