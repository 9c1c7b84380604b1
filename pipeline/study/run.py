"""A whole study, from its file to its result."""

import hashlib
import platform
from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from pathlib import Path

from ..core.errors import InputError
from ..core.notices import Notice, Setting
from ..core.paths import relative_path
from .analyse import Analysis, analyse
from .compare.finish import finished
from .file.load import INHERITED_BY_PARTS
from .file.settings import SectionSettings
from .prepare import Prepared, PreparedStudy
from .result import AuditFinding, Provenance, Result, Section
from .validate.audit import audit
from .validate.idle import idle_keys

_LIBRARIES = (
    "rigfit",
    "numpy",
    "scipy",
    "pandas",
    "lmfit",
    "pandera",
    "CoolProp",
    "ht",
    "fluids",
    "matplotlib",
)


def run_study(study: PreparedStudy, executor: Executor | None = None) -> Result:
    analyses = {name: _analysed(section, study, executor) for name, section in study.sections.items()}
    _check_report_units(study, [analysis.section for analysis in analyses.values()])
    findings, audit_warnings = audit_study(study)
    mends = [mend for section in study.sections.values() if section.data for mend in section.data.mends]
    warnings = [notice for name, analysis in analyses.items() for notice in _in_part(name, analysis.warnings)]
    warnings += idle_keys(study, {name: analysis.section for name, analysis in analyses.items()})
    return Result(
        **dict(analyses[""].section),
        citation=study.settings.citation,
        units=study.settings.units,
        claims=[claim for analysis in analyses.values() for claim in analysis.claims],
        warnings=list(dict.fromkeys([*study.main.document.warnings, *warnings, *audit_warnings])),
        audit=findings,
        errata=list(dict.fromkeys(mends)),
        parts={name: analysis.section for name, analysis in analyses.items() if name},
        provenance=_provenance(study),
    )


def _analysed(prepared: Prepared, study: PreparedStudy, executor: Executor | None) -> Analysis:
    analysis = analyse(prepared, study.settings, executor)
    section, warnings = finished(prepared, analysis.section)
    return replace(analysis, section=section, warnings=analysis.warnings + warnings)


def _check_report_units(study: PreparedStudy, sections: Iterable[Section]) -> None:
    variables = (one for each in sections for one in (each.variables | each.summary).values())
    table = study.main.document.within("report", "units")
    if faults := [
        table.within(name).fault(why) for name, why in study.settings.report.unit_faults(variables)
    ]:
        raise InputError(*faults)


def audit_study(study: PreparedStudy) -> tuple[list[AuditFinding], list[Notice]]:
    findings: list[AuditFinding] = []
    warnings: list[Notice] = []
    for name, section in study.sections.items():
        found, notices = audit(section)
        findings += found
        warnings += _in_part(name, notices)
    return list(dict.fromkeys(findings)), warnings


def _in_part(name: str, notices: Iterable[Notice]) -> list[Notice]:
    """A step that does not know which section it serves gives its settings the tables of the top."""

    def placed(setting: Setting) -> Setting:
        is_of_section = (*setting.table, setting.key)[0] in {*SectionSettings.model_fields} - {
            *INHERITED_BY_PARTS
        }
        return (
            setting.model_copy(update={"table": ["parts", name, *setting.table]})
            if is_of_section
            else setting
        )

    return [
        notice.model_copy(update={"settings": list(map(placed, notice.settings))}).about(f"Part {name}")
        if name
        else notice
        for notice in notices
    ]


def _provenance(study: PreparedStudy) -> Provenance:
    folder = study.main.document.path.parent
    return Provenance(
        inputs={relative_path(file, folder): _sha256(file) for file in study.files},
        settings=study.settings.model_dump(mode="json", exclude_unset=True),
        errata=study.errata,
        seed=study.settings.seed,
        versions={"python": platform.python_version()} | _versions(),
    )


@cache
def _versions() -> dict[str, str]:
    return {name: version(name) for name in _LIBRARIES}


def _sha256(file: Path) -> str:
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()
