"""How constructors of every style get checked parameters."""

from dataclasses import InitVar, dataclass, field
from typing import Annotated, Literal

import numpy as np
import pytest
from annotated_types import Gt

from bolasso import Resampler, register
from bolasso.errors import PluginError, SettingError
from bolasso.plugins.specs import describe, parameters, resolve
from bolasso.rules.stability import Stability


@dataclass
class Wrapper(Resampler):
    name = "mine"
    inner: Resampler | str = "pairs"
    scale: Annotated[float, Gt(0)] = 1.0


class Plain(Resampler):
    name = "mine"

    def __init__(self, scale: Annotated[float, Gt(0)] = 1.0):
        self.scale = scale


class Renaming(Plain):
    def __init__(self, scale: Annotated[float, Gt(0)] = 1.0):
        self._scale = scale


class Converting(Plain):
    def __init__(self, scale: Annotated[float, Gt(0)] = 1.0):
        self.scale = -scale


class Postponed(Plain):
    def __init__(self, scale: "Annotated[float, Gt(0)]" = 1.0, other: "Unknown" = None):  # noqa: F821
        self.scale, self.other = scale, other


class Forwarding(Plain):
    def __init__(self, scale: Annotated[float, Gt(0)] = 1.0, *args, **kwargs):
        super().__init__(scale, *args, **kwargs)


def mine(component, **arguments):
    register(component)
    return resolve(Resampler, {"name": "mine", **arguments})


def taking(annotation, default=None):
    def start(self, value=default):
        self.value = value

    start.__annotations__ = {} if annotation is None else {"value": annotation}
    return type("Mine", (Resampler,), {"name": "mine", "__init__": start})


@pytest.mark.parametrize("style", [Wrapper, Plain, Renaming, Converting, Postponed, Forwarding])
def test_every_style_is_checked_and_keeps_its_settings(plugins, style):
    register(style)
    wrapped = resolve(Resampler, {"name": "projected", "inner": {"name": "mine", "scale": 2}})
    assert describe(wrapped)["inner"]["scale"] == 2
    assert describe(mine(style))["scale"] == 1
    assert str(parameters(style)["scale"]) == "scale = 1.0: number > 0"
    with pytest.raises(SettingError, match="greater than 0"):
        mine(style, scale=0)


def test_an_inherited_annotation_is_read_in_its_own_module(plugins):
    @dataclass(frozen=True)
    class Child(Stability):
        extra: int = 0

    assert str(parameters(Child)["q"]) == "q = null: integer >= 1 or null"


def test_a_field_for_the_name_is_no_parameter_and_an_init_var_is_one(plugins):
    @dataclass
    class Transient(Resampler):
        name: str = "mine"
        scale: InitVar[Annotated[float, Gt(0)]] = 1.0
        sizes: list[int] = field(default_factory=lambda: [1])

    assert describe(mine(Transient, scale=3)) == {"name": "mine", "scale": 3, "sizes": [1]}
    assert list(map(str, parameters(Transient).values())) == [
        "scale = 1.0: number > 0",
        "sizes = [1]: array",
    ]


@dataclass
class Options:
    depth: int


@pytest.mark.parametrize(
    ("annotation", "given", "kept"),
    [
        (None, "anything", "anything"),
        ("a number, please", "anything", "anything"),
        (float, None, None),
        (int, np.int64(3), 3),
        (tuple[int, int], [1, 2], (1, 2)),
        (Options, {"depth": "2"}, Options(2)),
        (list[Resampler], [], []),
    ],
)
def test_a_value_arrives_as_annotated(plugins, annotation, given, kept):
    value = mine(taking(annotation), value=given).value
    assert (value, type(value)) == (kept, type(kept))


@pytest.mark.parametrize(
    ("annotation", "given", "cause"),
    [
        (float, float("nan"), "finite"),
        (int, 1.5, "integer"),
        (Literal["a", "b"], "c", "'a' or 'b'"),
        (np.ndarray, [1], "instance of ndarray"),
        (Annotated[object, Gt(0)], "text", "text"),
    ],
)
def test_a_value_that_does_not_fit(plugins, annotation, given, cause):
    with pytest.raises(SettingError, match=f'"value" of the resampler "mine".*{cause}'):
        mine(taking(annotation), value=given)


def test_a_nested_default_arrives_as_a_component(plugins):
    assert mine(Wrapper).inner.name == "pairs"


def test_kwargs_take_no_settings(plugins):
    with pytest.raises(SettingError, match=r'no parameter "depth".*\*\*kwargs'):
        mine(Forwarding, depth=1)


def test_a_forgotten_dataclass_is_pointed_out(plugins):
    class Bare(Resampler):
        name = "mine"
        scale: float = 1.0

    with pytest.raises(SettingError, match="put @dataclass on Bare"):
        mine(Bare, scale=2)


@pytest.mark.parametrize(
    ("raised", "reported"), [(ValueError, SettingError), (OSError, PluginError)]
)
def test_a_constructor_that_fails_is_named(plugins, raised, reported):
    class Failing(Plain):
        def __init__(self):
            raise raised("no way")

    with pytest.raises(reported, match=r'resampler "mine".*no way'):
        mine(Failing)


@pytest.mark.parametrize(
    ("spec", "keys", "cause"),
    [
        ({"scale": 2}, (), 'needs a "name"'),
        ({"name": "mien"}, ("name",), 'Did you mean "mine"'),
        ({"name": "mine", "scal": 2}, ("scal",), 'Did you mean "scale"'),
        ({"name": "mine", "scale": 0}, ("scale",), "greater than 0"),
        ({"name": "mine", "scale": True}, ("scale",), "valid number"),
        ({"name": "mine", "inner": {"name": "residuals", "k": 1}}, ("inner", "k"), "takes none"),
        ("given", (), 'needs the parameter "indices"'),
        (Wrapper(scale=-1), ("scale",), "greater than 0"),
        (Wrapper, (), r"an instance of Resampler: Wrapper\(\)"),
        (3, (), "a name, a mapping with a name, or an instance"),
    ],
)
def test_parameters_are_checked_and_located(plugins, spec, keys, cause):
    register(Wrapper)
    with pytest.raises(SettingError, match=cause) as caught:
        resolve(Resampler, spec)
    assert caught.value.keys == keys
