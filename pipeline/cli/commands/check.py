"""`rigfit check`."""

import typer

from ..console import warn
from ..flags import Errata, Study, with_options


@with_options
def check(study: Study, *, errata: Errata) -> None:
    """Find all that `run` would fail on or warn of, and audit the tables. It writes nothing.

    Exits with 1 if the audit finds anything.
    """
    from ...api.study import run
    from ..summaries.study import print_audit

    result = run(study, **errata, monte_carlo=0)
    warn(result.warnings)
    print_audit(result)
    raise typer.Exit(int(bool(result.audit)))
