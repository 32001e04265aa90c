"""What is importable, and what a fit imports. import-linter holds the layers."""

import subprocess
import sys
from collections import Counter
from importlib.metadata import distribution
from pathlib import Path

ROOT = Path(__file__).parents[1]


def among(name, packages):
    return any(f"{name}.".startswith(f"{package}.") for package in packages)


def test_bolasso_is_the_only_top_level_import():
    assert distribution("bolasso").read_text("top_level.txt").split() == ["bolasso"]


def test_no_folder_is_crowded():
    sizes = Counter(path.parent for path in ROOT.glob("bolasso/**/*.py"))
    assert sizes[ROOT / "bolasso"] <= 10
    assert {folder.name: size for folder, size in sizes.items() if size > 16} == {}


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
