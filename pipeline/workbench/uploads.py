"""A data file that a browser sends."""

import os
import re
import tempfile
from collections.abc import AsyncIterable
from pathlib import Path

from ..core.errors import InputError
from .folder import within

MOST_UPLOAD_BYTES = 500_000_000
_UNSAFE_NAME = re.compile(r'(?i)[\x00-\x1f\x7f<>:"|?*\\]|^\.|[ .]$|^(con|prn|aux|nul|(com|lpt)\d)(\.|$)')
# Python, a shell or a browser might run such a file only because of where it lies.
_PROGRAMS = (
    ".py",
    ".pyc",
    ".pth",
    ".so",
    ".dll",
    ".exe",
    ".bat",
    ".cmd",
    ".ps1",
    ".sh",
    ".js",
    ".html",
    ".lnk",
)


class TooLargeError(InputError):
    """A request that holds more than the workbench takes."""


async def store_upload(folder: Path, name: str, size: int, chunks: AsyncIterable[bytes]) -> Path:
    """The file appears whole or not at all, and never in another's place. `size` is what was announced."""
    path = within(folder, name)
    if any(map(_UNSAFE_NAME.search, name.split("/"))) or path.suffix.lower() in _PROGRAMS:
        raise InputError(f'"{name}" is no name for a data file. Rename the file.')
    taken = InputError(f'"{name}" is there already, and is kept as it is. Rename the new file.')
    too_large = TooLargeError(
        f'"{name}" is over {MOST_UPLOAD_BYTES // 10**6} MB. Copy it into the folder instead.'
    )
    if os.path.lexists(folder / name):
        raise taken
    if size > MOST_UPLOAD_BYTES:
        raise too_large
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".upload-") as place:
        with (spare := Path(place, "file")).open("wb") as file:
            async for chunk in chunks:
                if file.tell() + len(chunk) > MOST_UPLOAD_BYTES:
                    raise too_large
                file.write(chunk)
        try:
            path.touch(exist_ok=False)
        except FileExistsError:
            raise taken from None
        spare.replace(path)
    return path
