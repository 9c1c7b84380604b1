import os
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def samples():
    """The folder of sample inputs, which is not part of the repository."""
    if not os.environ.get("RIGFIT_SAMPLES"):
        pytest.skip("RIGFIT_SAMPLES is not set")
    return Path(os.environ["RIGFIT_SAMPLES"])


@pytest.fixture
def command(monkeypatch, capsys):
    """Run `rigfit ARGUMENTS` in this process; gives returncode, stdout and stderr."""
    from rigfit.cli.app import main

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["rigfit", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return subprocess.CompletedProcess(arguments, stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def published():
    """The result of a published study, by name. Each is run once."""
    import rigfit
    from rigfit.study.published import study_path

    return cache(lambda name: rigfit.run(study_path(name)))
