from dataclasses import dataclass
from importlib import import_module
from typing import Annotated

import pytest
from annotated_types import Gt
from builders import plugin

from bolasso import Resampler, Rule
from bolasso.errors import PluginError, SettingError
from bolasso.registry import Registry
from bolasso.resamplers import Pairs
from bolasso.specs import resolve


@dataclass
class Wrapper(Resampler):
    name = "wrapper"
    inner: Resampler | str = "pairs"
    scale: Annotated[float, Gt(0)] = 1.0


def test_the_framework_knows_no_component_but_through_hooks():
    registry = Registry()
    assert registry.entries == []
    registry.load("built in", lambda: import_module("bolasso.resamplers"))
    assert registry.find(Resampler, "pairs") is Pairs


def test_an_entry_point_is_discovered(tmp_path, monkeypatch):
    (tmp_path / "found_plugin.py").write_text(
        "from bolasso import Rule, hookimpl\n"
        "class Found(Rule): name = 'found'\n"
        "@hookimpl\n"
        "def bolasso_rules(): return [Found]\n"
    )
    info = tmp_path / "found-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: found\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[bolasso]\nbroken = missing\nmine = found_plugin\n")
    monkeypatch.syspath_prepend(tmp_path)
    registry = Registry()
    registry.discover()
    assert registry.find(Rule, "found").__name__ == "Found"
    assert "No module named 'missing'" in registry.failures["found 1.0 (broken)"]


@pytest.mark.parametrize(
    ("hooks", "cause"),
    [
        ({"bolasso_resampler": [Wrapper]}, "unknown hook.*bolasso_resampler"),
        ({"bolasso_rules": [Wrapper]}, "not a subclass of Rule"),
        ({"bolasso_resamplers": [Wrapper()]}, "not a subclass of Resampler"),
        ({"bolasso_resamplers": [Resampler]}, "has no `name`"),
    ],
)
def test_a_faulty_plugin_is_named_and_the_others_work(plugins, hooks, cause):
    plugins.load("faulty", lambda: plugin(**hooks))
    with pytest.raises(SettingError, match=f"plugin faulty failed to load.*{cause}"):
        resolve(Resampler, "wrapper")
    plugins.load("sound", lambda: plugin(bolasso_resamplers=[Wrapper]))
    assert resolve(Resampler, "wrapper").inner == "pairs"


def test_a_clash_names_both_providers(plugins):
    plugins.load("rival", lambda: plugin(bolasso_resamplers=[type("Rival", (Pairs,), {})]))
    with pytest.raises(PluginError, match=r"both bolasso .* and rival"):
        resolve(Resampler, "pairs")
    assert resolve(Resampler, "residuals").name == "residuals"


@pytest.mark.parametrize(
    ("spec", "keys", "cause"),
    [
        ({"scale": 2}, (), 'needs a "name"'),
        ({"name": "wraper"}, ("name",), 'Did you mean "wrapper"'),
        ({"name": "wrapper", "scal": 2}, ("scal",), 'Did you mean "scale"'),
        ({"name": "wrapper", "scale": 0}, ("scale",), "greater than 0"),
        ({"name": "wrapper", "scale": True}, ("scale",), "valid number"),
        ({"name": "wrapper", "inner": {"name": "residuals", "k": 1}}, ("inner", "k"), "takes none"),
        ("given", (), 'needs the parameter "indices"'),
        (Wrapper(scale=-1), ("scale",), "greater than 0"),
        (Wrapper, (), "an instance of Resampler"),
    ],
)
def test_parameters_are_checked_and_located(plugins, spec, keys, cause):
    plugins.load("sound", lambda: plugin(bolasso_resamplers=[Wrapper]))
    with pytest.raises(SettingError, match=cause) as caught:
        resolve(Resampler, spec)
    assert caught.value.keys == keys
