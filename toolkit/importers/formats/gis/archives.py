"""Unpacks a zip archive, within the size limit and within one folder."""

import zipfile
import zlib
from pathlib import Path, PurePosixPath
from shutil import copyfileobj

from toolkit.language.text.source import MAX_BYTES
from toolkit.model.diagnostic import Location, input_error


def unpack(path: Path, folder: Path) -> None:
    """Every member becomes a plain file, so none can be a link to another."""
    place = Location(str(path), 0)
    try:
        with zipfile.ZipFile(path) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            # No more than a member's stated size is ever read from it.
            if sum(member.file_size for member in members) > MAX_BYTES:
                message = f"unpacked, the archive passes the limit of {MAX_BYTES // 10**6} MB"
                raise input_error(place, f"{message}; unpack it yourself, and import what it holds")
            for member in members:
                name = PurePosixPath(member.filename.replace("\\", "/"))
                if name.is_absolute() or ".." in name.parts or ":" in str(name):
                    raise input_error(place, f"the archive's '{name}' would lie outside it")
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                with archive.open(member) as packed, (folder / name).open("wb") as unpacked:
                    copyfileobj(packed, unpacked)
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, OSError) as error:
        raise input_error(place, f"the archive is damaged, or is no zip file: {error}") from None
    except (NotImplementedError, RuntimeError):
        message = "the archive has a password, or a rare compression; unpack it yourself"
        raise input_error(place, message) from None
