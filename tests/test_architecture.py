"""The layout's rules, and what users may rely on."""

import ast
import inspect
import shutil
import subprocess
import sys
import zipfile
from collections import Counter
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import jedi
import pytest

import rigfit

ROOT = Path(__file__).parents[1]
FOLDERS = {"pipeline": "rigfit", "schemas": "rigfit/schemas", "raw_data": "rigfit/raw_data"}
LAYERS = [
    "schemas",
    "core",
    "options",
    "units",
    "physics",
    "noise",
    "transients",
    "tables",
    "formulas",
    "uncertainty",
    "regression",
    "stages",
    "logs",
    "rigs",
    "study",
    "report",
    "api",
    "workbench",
    "cli",
]
# Their subfolders need each other, though no two of their modules do.
TANGLED_FOLDERS = {"rigfit/study"}


def installed_paths(*patterns):
    """Each source file by the path that it has once installed."""
    return {
        f"{package}/{file.relative_to(ROOT / folder).as_posix()}": file
        for folder, package in FOLDERS.items()
        for pattern in patterns
        for file in (ROOT / folder).rglob(pattern)
        if file.is_file() and "__pycache__" not in file.parts
    }


def names_imported(path, file):
    """Wherever the import stands: in a function, or under TYPE_CHECKING."""
    package = ".".join(path.split("/")[:-1])
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            names = [f"{module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        yield from (name for name in names if name.startswith("rigfit."))


def layers_imported(path, file):
    return (name.split(".")[1] for name in names_imported(path, file))


def test_imports_point_only_downward():
    upward = [
        f"{path} imports {imported}"
        for path, file in installed_paths("*.py").items()
        if (layer := path.split("/")[1].removesuffix(".py")) in LAYERS
        for imported in layers_imported(path, file)
        if LAYERS.index(imported) > LAYERS.index(layer)
    ]
    assert upward == []
    assert {path.split("/")[1].removesuffix(".py") for path in installed_paths("*.py")} == {
        *LAYERS,
        *("__init__", "__main__", "raw_data"),
    }


def imports_between_modules():
    """Each pair of a module and one that it imports, as the parts of their paths."""
    files = {(*path.removesuffix(".py").split("/"),): file for path, file in installed_paths("*.py").items()}
    for own, file in files.items():
        for name in names_imported("/".join(own), file):
            parts = name.split(".")
            homes = [(*parts[:end], *last) for end in range(len(parts), 0, -1) for last in ([], ["__init__"])]
            if (other := next(home for home in homes if home in files)) != own:
                yield own, other


def test_no_modules_import_each_other_in_a_circle():
    order = TopologicalSorter()
    for own, other in imports_between_modules():
        order.add("/".join(own), "/".join(other))
    assert "rigfit/regression/fitting" in order.static_order()


def test_the_modules_and_subfolders_of_a_folder_can_be_read_in_an_order():
    order = TopologicalSorter()
    for own, other in imports_between_modules():
        depth = next(place for place, part in enumerate(own) if part != other[place])
        if "/".join(own[:depth]) not in TANGLED_FOLDERS:
            order.add("/".join(own[: depth + 1]), "/".join(other[: depth + 1]))
    assert "rigfit/regression/solving" in order.static_order()


def test_no_module_is_over_500_lines():
    lengths = {
        path: file.read_text(encoding="utf-8").count("\n") for path, file in installed_paths("*.py").items()
    }
    assert {path: length for path, length in lengths.items() if length > 500} == {}


def test_a_folder_holds_about_a_dozen_modules_at_most():
    counts = Counter(path.rpartition("/")[0] for path in installed_paths("*.py") if "__" not in path)
    assert {folder: count for folder, count in counts.items() if count > 14} == {}


def test_an_editor_goes_from_a_rig_to_its_schema():
    file = ROOT / "pipeline/rigs/sphere/reduction.py"
    lines = file.read_text(encoding="utf-8").splitlines()
    line = lines.index("    schema_model = SphereRuns")
    script = jedi.Script(path=file, project=jedi.Project(ROOT), environment=jedi.InterpreterEnvironment())
    (definition,) = script.goto(line + 1, len(lines[line]), follow_imports=True)
    assert definition.module_path == ROOT / "schemas/sphere.py"


def test_the_wheel_holds_every_module_and_data_file_and_only_rigfit(tmp_path):
    for name in FOLDERS:
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, tmp_path)
    build = "from setuptools import build_meta; build_meta.build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=tmp_path, check=True, capture_output=True)
    (wheel,) = (tmp_path / "dist").iterdir()
    with zipfile.ZipFile(wheel) as archive:
        held = {name for name in archive.namelist() if ".dist-info/" not in name}
    assert held == installed_paths("*").keys() - {"rigfit/schemas.pyi"}


def test_help_loads_no_heavy_library():
    script = "import sys, rigfit.cli.app; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout.split()
    assert {"numpy", "pandas", "pydantic", "matplotlib", "CoolProp"}.isdisjoint(loaded)


def test_the_public_names():
    assert rigfit.__all__ == [
        "InputError",
        "find_steady",
        "fit",
        "fit_cooling",
        "read_table",
        "run",
        "solve_duct",
    ]
    with pytest.raises(AttributeError):
        _ = rigfit.prepare


@pytest.mark.parametrize("name", rigfit.__all__)
def test_each_public_name_is_documented(name):
    assert inspect.getdoc(getattr(rigfit, name))
    assert f"rigfit.{name}" in (ROOT / "docs/python.md").read_text(encoding="utf-8")
