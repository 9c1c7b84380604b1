"""Writing a folder of results whole or not at all, without harm to any file that is not ours.

The folder may hold the user's files, so it cannot be replaced in one rename. The new files are
written to a hidden folder inside it, and only then renamed into place. A manifest of hashes tells
which files are ours and still as we left them.
"""

import hashlib
import json
import os
import shutil
import subprocess
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import TypeAlias

from ..core.errors import Fault, InputError

MANIFEST = ".rigfit-manifest.json"
STAGING = ".rigfit-staging"

# What one command wrote: the SHA-256 of each file, by its path in the folder.
Batch: TypeAlias = dict[str, str]


def write_folder(directory: str | Path, files: Mapping[str, bytes], *, inputs: Iterable[Path] = ()) -> None:
    """Put `files`, keyed by relative path, into the folder, in place of the output that they supersede.

    Earlier output is superseded if it shares a path with `files`; what is left of it is removed, unless
    the user has changed it. Raises InputError, with nothing changed, if a path is taken by one of
    `inputs` or by a file that is not ours, or if the folder cannot be written to.
    """
    folder = Path(directory)
    contents = {PurePosixPath(Path(name)).as_posix(): content for name, content in files.items()}
    if outside := [name for name in contents if not _is_inside(name)]:
        raise ValueError(f"not a path inside the folder: {outside[0]}")
    try:
        if folder.exists() and not folder.is_dir():
            raise InputError(Fault("This is a file. Name a folder for the output.", file=str(folder)))
        folder.mkdir(parents=True, exist_ok=True)
        with _locked(folder):
            _write(folder, contents, {_identity(path) for path in inputs if Path(path).exists()})
    except OSError as error:
        raise InputError(
            Fault(
                f"The output cannot be written: {error.strerror or error}. Earlier results are unchanged. "
                "Close any of them that is open in another program, or choose another folder with -o.",
                file=str(folder),
            )
        ) from error


def _write(folder: Path, contents: Mapping[str, bytes], inputs: set[tuple[int, int]]) -> None:
    staging = folder / STAGING
    batch = {name: hashlib.sha256(content).hexdigest() for name, content in contents.items()}
    # After a power cut among the renames, either manifest may still be in the staging folder.
    manifests = (folder / MANIFEST, staging / "old" / MANIFEST, staging / "new" / MANIFEST)
    earlier = [found for manifest in manifests for found in _read_manifest(manifest)]
    superseded = [found for found in earlier if found.keys() & batch.keys()]
    kept = [found for found in earlier if not found.keys() & batch.keys()]

    recorded = {name for found in superseded for name in found}
    ours = {
        name
        for name in recorded | batch.keys()
        if _is_untouched(folder, name, [*superseded, batch]) and _identity(folder / name) not in inputs
    }
    obstacles = (_obstacle(folder, name, inputs, was_ours=name in recorded) for name in batch.keys() - ours)
    if faults := sorted({fault for fault in obstacles if fault}, key=str):
        raise InputError(*faults)

    if staging.exists():
        _store(staging / MANIFEST, _manifest(earlier))
        (staging / MANIFEST).replace(folder / MANIFEST)
        shutil.rmtree(staging)
    try:
        for name, content in {**contents, MANIFEST: _manifest([*kept, batch])}.items():
            _store(staging / "new" / name, content)
        leaving = [*sorted(ours), *([MANIFEST] if (folder / MANIFEST).exists() else [])]
        moves = [(folder / name, staging / "old" / name) for name in leaving]
        moves += [(staging / "new" / name, folder / name) for name in [MANIFEST, *contents]]
        _move_apart(moves, staging / "plan.json")
    finally:
        shutil.rmtree(staging, ignore_errors=True)
    for name in ours - batch.keys():
        for parent in PurePosixPath(name).parents[:-1]:
            with suppress(OSError):
                (folder / parent).rmdir()


def _obstacle(folder: Path, name: str, inputs: set[tuple[int, int]], *, was_ours: bool) -> Fault | None:
    path = folder / name
    for parent in PurePosixPath(name).parents[:-1]:
        if os.path.lexists(folder / parent) and not (folder / parent).is_dir():
            path = folder / parent
    if not os.path.lexists(path):
        return None
    if path.exists() and _identity(path) in inputs:
        message = "This is an input, and the output would replace it. Choose another folder with -o."
    else:
        cause = "This has changed since rigfit wrote it" if was_ours else "rigfit did not write this"
        message = f"{cause}, and the output would replace it. Move it away, or choose another folder with -o."
    return Fault(message, file=str(path))


def _move_apart(moves: list[tuple[Path, Path]], plan: Path) -> None:
    """Make the renames in a process that outlives this one, so that no kill can stop them half-way."""
    _store(plan, json.dumps([[str(source), str(target)] for source, target in moves]).encode())
    command = [sys.executable, "-I", "-S", str(Path(__file__).with_name("swap.py")), str(plan)]
    with subprocess.Popen(
        command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, start_new_session=True
    ) as mover:
        try:
            complaint, _ = mover.communicate()
        finally:
            mover.wait()  # Even on Ctrl-C: the staging folder must stay until the renames are done.
    if complaint:
        raise OSError(*json.loads(complaint))
    if mover.returncode:
        raise InputError(
            Fault("Writing was stopped part-way. Run the command again.", file=str(plan.parents[1]))
        )


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Make two runs into one folder take turns, where the system can lock a folder."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):
            fcntl.flock(handle, fcntl.LOCK_EX)
        yield
    finally:
        os.close(handle)


def _store(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _manifest(batches: list[Batch]) -> bytes:
    return json.dumps({"written_by": "rigfit", "batches": batches}, indent=1, sort_keys=True).encode()


def _read_manifest(path: Path) -> list[Batch]:
    """A missing or damaged manifest vouches for no file."""
    try:
        batches = json.loads(path.read_bytes())["batches"]
        return [{name: digest for name, digest in batch.items() if _is_inside(name)} for batch in batches]
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return []


def _is_inside(name: str) -> bool:
    path = PureWindowsPath(name)  # The stricter reading: both slashes divide, and a drive is an anchor.
    return bool(path.parts) and not path.anchor and ".." not in path.parts


def _is_untouched(folder: Path, name: str, batches: list[Batch]) -> bool:
    path = folder / name
    if path.is_symlink() or not path.is_file():
        return False
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    return any(batch.get(name) == digest for batch in batches)


def _identity(path: Path) -> tuple[int, int]:
    status = Path(path).stat()
    return status.st_dev, status.st_ino
