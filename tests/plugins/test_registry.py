"""The three ways to load a plugin, and what a faulty one is told."""

import sys
from importlib import import_module
from itertools import count
from pathlib import Path

import pytest
from builders import plugin

import bolasso
from bolasso import Resampler, Rule
from bolasso.errors import PluginError, SettingError
from bolasso.plugins.registry import Registry, installed
from bolasso.plugins.specs import resolve
from bolasso.resamplers import Pairs

CLASS = "import bolasso\nclass Mine(bolasso.Rule): name = 'mine'\n"
HOOKED = CLASS + "@bolasso.hookimpl\ndef bolasso_rules(): return [Mine]\n"
DECORATED = CLASS.replace("class", "@bolasso.register\nclass")


@pytest.fixture
def install(tmp_path, monkeypatch, plugins):
    """Install a package of one module, with entry points into it. Gives the module's name."""
    numbers, modules = count(1), []

    def add(source, points="mine = {}"):
        name = f"package{next(numbers)}"
        modules.append(name)
        (tmp_path / f"{name}.py").write_text(source)
        info = tmp_path / f"{name}-1.0.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Name: {name}\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(f"[bolasso]\n{points.replace('{}', name)}\n")
        monkeypatch.syspath_prepend(tmp_path)
        sys.path_importer_cache.pop(str(tmp_path), None)
        installed.cache_clear()
        return name

    yield add
    for name in modules:
        sys.modules.pop(name, None)


@pytest.fixture
def file(tmp_path):
    def write(source, name="mine.py"):
        (tmp_path / name).write_text(source)
        return tmp_path / name

    return write


def entries_named(name):
    return [entry for entry in installed().entries if entry.component.name == name]


def test_the_framework_knows_no_component_but_through_hooks():
    registry = Registry()
    assert registry.entries == []
    registry.load("built in", lambda: import_module("bolasso.resamplers"))
    assert registry.find(Resampler, "pairs") is Pairs


@pytest.mark.parametrize(
    ("source", "points"),
    [
        (HOOKED, "mine = {}"),
        (CLASS, "mine = {}"),
        (CLASS, "mine = {}:Mine"),
        (DECORATED, "mine = {}"),
        (HOOKED, "one = {}\ntwo = {}"),
        (HOOKED + "def bolasso_fit(): pass\n", "mine = {}"),
        (HOOKED.replace("l\ndef bolasso_", "l(specname='bolasso_rules')\ndef "), "mine = {}"),
    ],
)
def test_an_entry_point_provides_its_class_once(install, source, points):
    install(source, points)
    assert [entry.package for entry in entries_named("mine")] == ["package1 1.0"]
    assert installed().failures == {}


@pytest.mark.parametrize("imported_first", [False, True])
def test_a_plugin_may_use_the_registry_as_it_is_imported(install, imported_first):
    module = install("from bolasso.resamplers import Projected\nSCHEME = Projected()\n" + HOOKED)
    if imported_first:
        import_module(module)
    assert resolve(Rule, "mine").name == "mine"
    assert installed().failures == {}


FAULTS = [
    ("\nimport absent", r"ModuleNotFoundError: No module named 'absent' \(\w+.py, line 2\)"),
    ("def (", r"SyntaxError: .*\.py, line 1"),
    ("raise SystemExit(3)", "SystemExit: 3"),
    ("x = 1", "no hook, and defines no component"),
    ("from bolasso.resamplers import Pairs", "no hook, and defines no component"),
    (
        HOOKED.replace("_rules", "_rule"),
        'unknown hook "bolasso_rule". Did you mean "bolasso_rules"',
    ),
    (HOOKED.replace("bolasso_rules", "rules"), 'unknown hook "rules". Did you mean'),
    (HOOKED.replace("bolasso_rules", "things"), "Choose from: bolasso_resamplers"),
    (CLASS + "def bolasso_rules(): return [Mine]", "bolasso_rules lacks the decorator"),
    (CLASS + "def bolasso_rule(): return [Mine]", "lacks the decorator.*Did you mean"),
    (HOOKED.replace("rules()", "rules(config)"), "PluginValidationError.*config"),
    (HOOKED.replace("[Mine]", "Mine"), "must return a list of classes"),
    (HOOKED.replace("return", ""), "must return a list of classes, not None"),
    (HOOKED.replace("[Mine]", "[Mine()]"), "not a subclass of Rule"),
    (HOOKED.replace("_rules", "_solvers"), "not a subclass of Solver"),
    (HOOKED.replace("[Mine]", "1 / 0"), r"ZeroDivisionError.*line 4"),
    (HOOKED.replace("name = 'mine'", "pass"), "Mine has no `name`"),
    (HOOKED.replace("'mine'", "'mine',"), "Mine has no `name`"),
    (CLASS + "Mine.__init__ = lambda self, kind='a': None", '"kind" of Mine hides Rule.kind'),
    (CLASS + "Mine.__init__ = lambda self, grid=1: None", '"grid" of Mine hides Rule.grid'),
]


@pytest.mark.parametrize(("source", "cause"), FAULTS)
def test_a_faulty_package_is_named_and_the_others_work(install, source, cause):
    install(source)
    install(HOOKED.replace("'mine'", "'sound'"))
    with pytest.raises(SettingError, match=rf"plugin package1 1.0 \(mine\) failed.*{cause}"):
        resolve(Rule, "mine")
    assert resolve(Rule, "sound").name == "sound"
    assert resolve(Rule, "auto").name == "auto"


@pytest.mark.parametrize(("source", "cause"), FAULTS)
def test_a_faulty_file_is_named_and_loads_once_mended(plugins, file, source, cause):
    with pytest.raises(PluginError, match=rf"mine\.py failed to load.*{cause}"):
        plugins.load_file(file(source))
    plugins.load_file(file(HOOKED))
    assert resolve(Rule, "mine").name == "mine"


@pytest.mark.parametrize("source", [CLASS, HOOKED, DECORATED])
def test_a_file_provides_its_class_once(plugins, file, source, monkeypatch):
    path = file(source)
    monkeypatch.chdir(path.parent)
    plugins.load_file(path)
    plugins.load_file(Path(path.name))
    assert [entry.provider for entry in entries_named("mine")] == [str(path)]


def test_two_entry_points_of_one_name_clash(install):
    install(HOOKED)
    install(HOOKED)
    with pytest.raises(PluginError, match=r"both package\d 1.0 \(mine\) and package\d 1.0"):
        resolve(Rule, "mine")
    assert resolve(Rule, "auto").name == "auto"


def test_a_file_cannot_replace_a_built_in(plugins, file):
    plugins.load_file(file(CLASS.replace("'mine'", "'auto'")))
    with pytest.raises(PluginError, match=r"both bolasso .*builtin-rules\) and .*mine\.py"):
        resolve(Rule, "auto")
    assert resolve(Rule, "sign").name == "sign"


def test_a_clash_within_one_plugin_names_the_classes(plugins):
    twins = [type(title, (Rule,), {"name": "twin"}) for title in ("First", "Second")]
    plugins.load("twins", lambda: plugin(bolasso_rules=twins))
    with pytest.raises(PluginError, match="both First of twins and Second of twins"):
        resolve(Rule, "twin")


def test_one_name_may_serve_two_kinds(plugins):
    rule = bolasso.register(type("Mine", (Rule,), {"name": "pairs"}))
    assert (plugins.find(Rule, "pairs"), plugins.find(Resampler, "pairs")) == (rule, Pairs)


def test_a_notebook_cell_may_run_again(plugins):
    def cell(name):
        return bolasso.register(type("Mine", (Rule,), {"name": name}))

    _, again, other = cell("mine"), cell("mine"), cell("other")
    assert (plugins.find(Rule, "mine"), plugins.find(Rule, "other")) == (again, other)
    assert bolasso.register(Pairs) is plugins.find(Resampler, "pairs")


@pytest.mark.parametrize(
    ("component", "cause"),
    [
        (type("Rival", (Pairs,), {}), r"both bolasso .* and .*Rival"),
        (type("Nameless", (Resampler,), {}), "has no `name`"),
        (Pairs(), "takes a subclass"),
        (dict, "takes a subclass"),
    ],
)
def test_register_refuses_and_changes_nothing(plugins, component, cause):
    before = plugins.entries
    with pytest.raises(PluginError, match=cause):
        bolasso.register(component)
    assert plugins.entries == before


def test_an_optional_hook_may_be_unknown(install):
    install(HOOKED + "@bolasso.hookimpl(optionalhook=True)\ndef bolasso_plots(style): return []\n")
    assert len(entries_named("mine")) == 1
