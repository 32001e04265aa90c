"""A mistake in a config gets its file, line and key, a remedy, status 2 and no traceback."""

import re
from pathlib import Path

import pytest
from fixtures.bench import SIMULATION, TABLE, invoke, write
from hypothesis import given, settings
from hypothesis import strategies as st

from bolasso.yaml_text import dump, parse

pytestmark = pytest.mark.usefixtures("here")

DATA = "data: {file: table.csv, target: y}\n"
DRAWN = "data: {generator: {name: autoregressive, n: 20, p: 4, k: 1}}\n"
ONE = "methods: {A: {}}\n"

MISTAKES = [
    ("", "line 1: a config is a mapping"),
    (ONE, 'line 1: the key "data" is missing'),
    (DATA, "line 1: methods: name at least one"),
    (DATA + "method: {}", 'line 2: method: unknown key "method". Did you mean "methods"?'),
    (DATA + "methods: [A]", "line 2: methods: should be a mapping"),
    (DATA + "methods: {'': {}}", "label cannot be empty"),
    (
        DATA + "methods:\n  A:\n    resampler: pair",
        "line 4: methods.A.resampler: unknown resampler",
    ),
    (DATA + "methods:\n  A:\n    replicates: 3", 'Did you mean "n_replicates"?'),
    (
        DATA + ONE + "defaults:\n  rule: {name: threshold, treshold: 1}",
        "line 4: defaults.rule.tresh",
    ),
    (DATA + ONE + "defaults: {n_replicates: true}", "defaults.n_replicates: should be a whole"),
    (DATA + ONE + "defaults: {l1_ratio: .nan}", "line 3: defaults.l1_ratio: should be"),
    (DATA + ONE + "defaults: {alpha: 1e999}", "line 3: defaults.alpha: alpha must be"),
    (DATA + ONE + "defaults: {alphas: {start: 1}}", 'defaults.alphas: the key "stop" is missing'),
    (DATA + ONE + "defaults: {loss: logistic}", "defaults.loss: the logistic loss needs"),
    (DATA + ONE + "defaults: {penalty_factor: [2]}", "should be a list of 5 numbers"),
    (DATA + ONE + "defaults: {penalty_factor: {aa: 2}}", 'no column "aa". Did you mean "a"?'),
    (DATA + ONE + "defaults: {n_replicates: 1000000000}", "GiB of memory"),
    (DATA + ONE + "seed: -1", "line 3: seed: should be greater"),
    (DATA + ONE + "metrics: [exact_support]", 'line 3: metrics.0: "exact_support" needs a known'),
    (DRAWN + ONE + "metrics: [exact]", 'unknown metric "exact"'),
    (DRAWN + ONE + "metrics: []", "line 3: metrics: nothing would be recorded"),
    (DRAWN + ONE + "repetitions: 1000000000", "line 3: repetitions: this makes over 1,000,000"),
    ("data: {dataset: diabetis}\n" + ONE, 'data.dataset: unknown value "diabetis". Did you mean'),
    ("data: {file: nothing.csv}\n" + ONE, "line 1: data"),
    ('data: {file: "a\\0"}\n' + ONE, "line 1: data.file: a file name cannot"),
    ("data: {generator: paper, target: y}\n" + ONE, 'data.target: "target" is for tables'),
    (DATA + ONE + "sweep: {n: [1]}", "line 3: sweep.n: a swept key is a dotted path"),
    (DATA + ONE + "sweep: {seed: []}", "line 3: sweep.seed: should hold at least one"),
    (DATA + ONE + "sweep: {seed: [1, 01]}", "line 3: sweep.seed: a value is repeated"),
    (DATA + ONE + "sweep:\n  seed:\n  - 1\n  - x", "line 6: seed: should be a whole number"),
    (DATA + ONE + "sweep: {methods.AA.rule: [sign]}", 'no method "AA". Did you mean "A"?'),
    (DATA + "methods: {A: {rule: sign}}\nsweep: {defaults.rule: [auto]}", "has no effect"),
    (DRAWN + ONE + "sweep: {data.generator.k: [1, 9]}", "(At data.generator.k = 9.)"),
    (
        ONE + "metrics: exact_support\nsweep: {data: [{generator: paper}, {dataset: diabetes}]}",
        "needs a known truth",
    ),
    (
        DATA + ONE + f"sweep: {{seed: {list(range(101))}, repetitions: {list(range(1, 101))}}}",
        "line 3: sweep: this makes over 10,000 combinations",
    ),
    (DATA + ONE + "figures: {../a: {metric: alpha}}", "should be a file name"),
    (DATA + ONE + "figures: {a: {metric: n_selected}}", 'figures.a.metric: "n_selected" is not'),
    (DATA + ONE + "figures: {a: {metric: frequency, by: varable}}", 'Did you mean "variable"?'),
    (
        DATA + "methods:\n  A:\n  B: {resampler: noise}",
        "line 4: methods.B.resampler: the resampler",
    ),
]


@pytest.mark.parametrize("command", ["check", "run"])
@pytest.mark.parametrize(("text", "message"), MISTAKES, ids=[each for _, each in MISTAKES])
def test_a_mistake_is_explained_before_any_work(command, text, message):
    outcome = invoke(command, write(text))
    assert outcome.exit_code == 2
    assert outcome.stderr.startswith("Error: run.yaml, line ")
    assert message in outcome.stderr
    assert not Path("results").exists()


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("seed", "--set seed: write it as key=value"),
        ("sed=1", '--set sed=1: sed: unknown key "sed". Did you mean "seed"?'),
        ("defaults.rule=x", '--set defaults.rule=x: defaults.rule: unknown rule "x"'),
        ("seed=[", "--set seed=[, line"),
        ("a." * 2000 + "a=1", "keys may be nested 32 deep"),
    ],
    ids=range(5),
)
def test_a_mistake_in_an_override_names_it(assignment, message):
    outcome = invoke("check", write(TABLE), "--set", assignment)
    assert outcome.exit_code == 2
    assert message in outcome.stderr


FULL = [
    TABLE.replace("target: y", "target: y, drop: [e], keep: [a], header: 1, missing: fill")
    + "title: t\nseed: 1\nmetrics: [selected]\npath_metrics: [frequency]\n",
    """\
data: {generator: {name: paper, n: 30, p: 4, k: 2, snr: 5, loss: squared}, redraw: noise}
repetitions: 2
defaults:
  {n_replicates: 4, alphas: {start: 1, stop: 0.1, size: 3}, l1_ratio: 1, standardize: true,
   penalty_factor: {x1: 2}, loss: squared, solver: {name: cd}}
methods:
  A: {resampler: {name: projected, inner: {name: pairs}, factor: 1}, alpha: {name: cv, folds: 2}}
  B: {rule: {name: threshold, threshold: 0.9}, alpha: 0.5, alphas: [1, 0.5]}
  C: {resampler: {name: given, indices: [[0, 1, 2]]}, penalty_factor: [1, 1, 1, 1]}
sweep: {seed: [1, 2], data.generator.k: [1]}
design_metrics: [violation_rank]
path_metrics: [selected]
figures:
  f: {metric: [selected], by: variable, kind: heatmap, where: {seed: [1]}, limit: 2,
      order_by: violation_rank, only_where: {metric: selected, at_least: 0}}
""",
]
WRONG = [
    *("", "''", "x", "no", "true", "0", "-1", "0.5", ".nan", "nan", "inf", "1e999", "1e-999"),
    *("9" * 25, "9" * 5000, "[]", "{}", "[[]]", "[~]", "[x, 1]", "[{}]", "{x: 1}", "{name: }"),
    *("{name: [x]}", "{name: 1}", "{<<: {x: 1}}", "!!binary AA==", "*x", '"\\0"', "~x/y", "."),
]


def places(node, keys=()):
    pairs = node.items() if isinstance(node, dict) else enumerate(node)
    for key, value in pairs:
        yield *keys, key
        if isinstance(value, dict | list):
            yield from places(value, (*keys, key))


PLACES = [(text, keys) for text in FULL for keys in places(parse(text, "")[0])]


def spoilt(text, keys, wrong, swept):
    node = values = parse(text, "")[0]
    if swept:
        values["sweep"] = {".".join(map(str, keys)): ["WRONG"]}
    else:
        for key in keys[:-1]:
            node = node[key]
        node[keys[-1]] = "WRONG"
    return dump(values).replace("WRONG", wrong)


@pytest.mark.parametrize("text", [*FULL, SIMULATION], ids=range(3))
def test_the_configs_that_are_spoilt_below_are_valid(text):
    assert invoke("check", write(text)).exit_code == 0


@settings(max_examples=200)
@given(st.sampled_from(PLACES), st.sampled_from(WRONG), st.booleans())
def test_any_value_anywhere_is_taken_or_explained(place, wrong, swept):
    outcome = invoke("check", write(spoilt(*place, wrong, swept)))
    explained = outcome.exit_code == 2 and re.match(r"Error: run\.yaml, line \d+: ", outcome.stderr)
    assert outcome.exit_code == 0 or explained
