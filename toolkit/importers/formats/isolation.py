"""Calls a library in a process of its own, so that its crash is an error and not our end.

The process is a new Python, and no fork: that is the same on every system, is safe beside threads,
and needs no `__main__` guard in a user's script. It serves one call after another, so that many
imports load a library only once, and it ends when it is idle.
"""

import atexit
import gc
import mmap
import os
import pickle
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, ParamSpec, TypeVar

from toolkit.language.text.files_read import FilesRead, note_read, recording
from toolkit.model.diagnostic import Location, input_error

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_START = f"import sys; sys.path[:] = sys.argv[2:]; import {__name__} as its; its._serve()"
_READY = b"ready to read\n"
_IDLE_SECONDS = 3
_PLACE_BYTES = 8192
# The libraries load these where they are installed, which takes longer than most reading. No
# function that runs here can have them.
_NOT_NEEDED = ("pandas", "geopandas", "pyarrow", "pyproj", "shapely")


def isolated(
    library: str,
    place: Location,
    function: Callable[Arguments, Result],
    *arguments: Arguments.args,
    **keywords: Arguments.kwargs,
) -> Result:
    """Returns or raises what the function does. A crash is an error at the last place that it gave
    to `working_on`, or else at `place`. The call is pickled, may be made twice, and can count on
    nothing that an earlier one has left behind."""
    request = os.fspath(Path.cwd()), pickle.dumps((function, arguments, keywords))
    with _turn:
        while process := _process():
            was_used = process.is_used
            if reply := process.ask(request):
                result, error, files = reply
                note_read(*files)
                if error:
                    raise error
                return result  # type: ignore[no-any-return]
            # It may have ended while idle, or an earlier input may have damaged its memory.
            if not was_used:
                raise input_error(process.last_place or place, _crash(library, process))
    return function(*arguments, **keywords)


def working_on(place: Location) -> None:
    """Says where a crash from now on would be. It is cheap enough for every line of a script."""
    if _shared_place is not None:
        text = os.fsencode(f"{place.line} {place.file}")[: _PLACE_BYTES - 1] + b"\0"
        _shared_place[: len(text)] = text


def _crash(library: str, process: "_Process") -> str:
    status = process.status
    how = (status < 0 and signal.strsignal(-status)) or f"status {status}"
    what = "this line" if process.last_place and process.last_place.line else "this"
    return (
        f"the {library} library crashed while reading {what} ({how}); look for a fault in the "
        "data here, or export them again"
    )


class _Process:
    def __init__(self) -> None:
        self.owner, self.is_used, self.has_ended = os.getpid(), False, False
        self.status = 0
        self.last_place: Location | None = None
        # Its temporary files go here too, as it cannot remove them after a crash.
        self._folder = Path(tempfile.mkdtemp(prefix="toolkit-"))
        (self._folder / "place").write_bytes(bytes(_PLACE_BYTES))
        self._child: subprocess.Popen[bytes] | None = None

    def start(self) -> bool:
        paths = (os.fspath(Path(entry).absolute()) for entry in sys.path)
        command = sys.executable, "-c", _START, os.fspath(self._folder), *paths
        pipe, is_ready = subprocess.PIPE, False
        try:
            with suppress(OSError):
                self._child = subprocess.Popen(
                    command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL
                )
                # A site's own start-up may print something first.
                is_ready = any(line.endswith(_READY) for line in self._child.stdout or ())
        finally:
            if not is_ready:
                self.end()
        return is_ready

    def ask(self, request: object) -> Any:
        """Returns the reply, or None if the process has died."""
        child = self._child
        if not (child and child.stdin and child.stdout):
            return None
        self.is_used = True
        try:
            _send(request, child.stdin)
            return pickle.load(child.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            line, _, file = (self._folder / "place").read_bytes().partition(b" ")
            if line.isdigit():
                self.last_place = Location(os.fsdecode(file.partition(b"\0")[0]), int(line))
            with suppress(subprocess.TimeoutExpired):
                self.status = child.wait(timeout=5)
            self.end()
            return None
        except BaseException:
            # Such as Ctrl-C, which must not wait for the library.
            self.end()
            raise

    def end(self) -> None:
        self.has_ended = True
        if self._child:
            with suppress(OSError), self._child:
                self._child.kill()
        shutil.rmtree(self._folder, ignore_errors=True)


_turn = threading.Lock()
_current: _Process | None = None


def _process() -> _Process | None:
    """None where no Python can be started, as inside a program that embeds it."""
    global _current
    if _current is None or _current.has_ended or _current.owner != os.getpid():
        if "python" not in Path(sys.executable or "").name.lower():
            return None
        _current = _Process()
        if not _current.start():
            return None
    return _current


@atexit.register
def _end() -> None:
    if _current and _current.owner == os.getpid():
        _current.end()


def _send(message: object, stream: IO[bytes]) -> None:
    stream.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
    stream.flush()


# All that follows runs in the other process.

_shared_place: mmap.mmap | None = None


def _serve() -> None:
    global _shared_place
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
        # On Windows, only our end wakes a caller that waits for the pipe.
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    # A reader makes many objects and little garbage.
    gc.set_threshold(200_000, 20, 100)
    folder = tempfile.tempdir = sys.argv[1]
    with Path(folder, "place").open("r+b") as file:
        _shared_place = mmap.mmap(file.fileno(), _PLACE_BYTES)
    # A library may print, or ask a question.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for stream in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), stream)
    sys.modules.update(dict.fromkeys(_NOT_NEEDED))  # type: ignore[arg-type]
    waiting: queue.SimpleQueue[tuple[str, bytes]] = queue.SimpleQueue()

    def listen() -> None:
        """Ends this process with its caller, even in the middle of a call."""
        try:
            while True:
                waiting.put(pickle.load(requests))
        finally:
            shutil.rmtree(folder, ignore_errors=True)
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    replies.write(_READY)
    replies.flush()
    try:
        while True:
            request = waiting.get(timeout=_IDLE_SECONDS)
            _shared_place[0] = 0
            _send(_outcome(*request), replies)
    finally:
        os._exit(0)


def _outcome(folder: str, call: bytes) -> tuple[object, Exception | None, list[Path]]:
    result, failure = None, None
    with recording(FilesRead()) as files:
        try:
            os.chdir(folder)
            function, arguments, keywords = pickle.loads(call)
            result = function(*arguments, **keywords)
        except Exception as error:
            failure = _portable(error)
    # On Windows, no one could remove a folder that we are in.
    os.chdir(Path(folder).anchor)
    return result, failure, list(files)


def _portable(error: Exception) -> Exception:
    """A fault in our own code keeps its traceback, and is not put down to the library."""
    if type(error).__module__ == Location.__module__:
        return error
    return RuntimeError("".join(traceback.format_exception(error)))
