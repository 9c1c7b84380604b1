"""A series of renames that happens in full or is undone.

`output` runs this file as a process of its own, which finishes even if rigfit is killed meanwhile.
So it imports the standard library only.
"""

import json
import sys
from pathlib import Path


def move_all(moves: list[tuple[Path, Path]]) -> None:
    done: list[tuple[Path, Path]] = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            source.replace(target)
            done.append((source, target))
    except OSError:
        for source, target in reversed(done):
            target.replace(source)
        raise


if __name__ == "__main__":
    plan = json.loads(Path(sys.argv[1]).read_bytes())
    try:
        move_all([(Path(source), Path(target)) for source, target in plan])
    except OSError as error:
        print(json.dumps([error.errno, error.strerror, error.filename]))
        sys.exit(1)
