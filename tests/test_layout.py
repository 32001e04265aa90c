"""What is importable, and which way imports point."""

import ast
import subprocess
import sys
from collections.abc import Iterator
from importlib.metadata import distribution
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PLUGINS = {"bolasso.solvers", "bolasso.resamplers", "solvers", "resamplers"}
UPPER = {"bolasso.command", "bolasso.experiments", "bolasso.estimators", "bolasso.testing"}


def imports_of(path: Path) -> Iterator[str]:
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def among(name, packages):
    return any(f"{name}.".startswith(f"{package}.") for package in packages)


def test_bolasso_is_the_only_top_level_import():
    assert distribution("bolasso").read_text("top_level.txt").split() == ["bolasso"]


@pytest.mark.parametrize(
    ("files", "forbidden"),
    [
        ("bolasso/**/*.py", PLUGINS),
        ("bolasso/base/*.py", {*UPPER, "bolasso.engine", "bolasso.registry"}),
        ("bolasso/engine.py", UPPER),
        ("bolasso/estimators/*.py", UPPER - {"bolasso.estimators"}),
        ("bolasso/experiments/*.py", {"bolasso.command", "click"}),
        ("solvers/*.py", UPPER | PLUGINS),
        ("resamplers/*.py", UPPER | PLUGINS),
    ],
)
def test_imports_point_one_way(files, forbidden):
    found = [(path.name, name) for path in ROOT.glob(files) for name in imports_of(path)]
    assert found
    assert [each for each in found if among(each[1], forbidden)] == []


def test_a_fit_imports_nothing_for_plots_configs_or_the_command(tmp_path):
    for name in ("solvers", "resamplers", "configs"):  # a user's own modules of these names
        (tmp_path / f"{name}.py").write_text("raise ImportError('not this one')")
    code = (
        "import sys, numpy, bolasso\n"
        "X = numpy.random.default_rng(0).random((30, 3))\n"
        "bolasso.Bolasso().fit(X, X[:, 0]).predict(X)\n"
        "print(*sys.modules)"
    )
    modules = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True).split()
    assert "bolasso.solvers._kernel" in modules
    unwanted = {"matplotlib", "yaml", "click", "bolasso.experiments", "bolasso.command"}
    assert [name for name in modules if among(name, unwanted)] == []
