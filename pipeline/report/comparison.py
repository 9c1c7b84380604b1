"""Writes the Markdown comparison with the published studies: `python -m rigfit.report.comparison DIR`."""

import sys

from ..study.prepare import prepare
from ..study.published import PUBLISHED, study_path
from ..study.run import run_study
from .bundle import markdown_files
from .output import write_folder


def write_comparison(directory: str) -> None:
    results = {name: run_study(prepare(study_path(name))) for name in PUBLISHED}
    write_folder(directory, markdown_files(results))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    write_comparison(sys.argv[1])
