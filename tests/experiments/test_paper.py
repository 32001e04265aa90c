"""The paper's claims, from the shipped configs at reduced sizes."""

import pytest

from bolasso import run_experiment

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def reduced(folder, figure, *overrides):
    settings = ["figures={}", *overrides]
    return run_experiment(f"paper/{figure}", folder, overrides=settings, jobs=1).table


@pytest.fixture(scope="module")
def low(tmp_path_factory):
    """The probability of the exact support at each alpha, by condition and method."""
    sizes = "repetitions=12", "defaults.n_replicates=128"
    table = reduced(tmp_path_factory.mktemp("low"), "figure-3", *sizes)
    rows = table[table["metric"] == "exact_support"]
    return rows.pivot_table("value", "alpha", ["data.generator.condition", "method"])


@pytest.fixture(scope="module")
def high(tmp_path_factory):
    sizes = "repetitions=6", "defaults.n_replicates=128", "defaults.alphas.size=25"
    return reduced(tmp_path_factory.mktemp("high"), "figure-6", *sizes)


@pytest.mark.parametrize("method", ["Bolasso, pairs", "Bolasso, residuals"])
def test_where_the_condition_fails_only_the_bolasso_finds_the_support(low, method):
    assert low["violated", "Lasso"].max() <= 0.1
    assert low["violated", method].max() >= 0.75


@pytest.mark.parametrize("method", ["Bolasso, pairs", "Bolasso, residuals"])
def test_where_it_holds_the_bolasso_widens_the_good_range(low, method):
    good = (low["satisfied"] >= 0.9).sum()
    assert good[method] >= 1.5 * good["Lasso"] > 0


def test_with_more_columns_than_rows_pairs_lose_relevant_variables(high):
    relevant = high[(high["metric"] == "selected") & high["variable"].str.fullmatch("x[1-8]")]
    weakest = relevant.groupby(["method", "alpha"])["value"].min().groupby("method").max()
    assert weakest["pairs"] == 0
    assert (weakest.drop("pairs") == 1).all()


def test_and_residuals_and_the_two_step_procedure_find_the_support(high):
    best = high[high["metric"] == "exact_support"].groupby("method")["value"].max()
    assert best[["Lasso", "pairs"]].max() <= 0.2
    assert (
        best[["residuals", "pairs, projected (log p)", "residuals, projected (log p)"]].min() > 0.6
    )


def test_a6_holds_on_more_designs_than_the_consistency_condition(tmp_path):
    sweep = "sweep={data.generator.n: [60, 120], data.generator.k: [2, 8, 14]}"
    table = reduced(tmp_path, "figure-1", "repetitions=30", sweep)
    shares = table.pivot_table("value", ["data.generator.n", "data.generator.k"], "metric")
    assert (shares["local_stable"] >= shares["condition_holds"]).all()
    assert shares["local_stable"].mean() > shares["condition_holds"].mean() + 0.3


def test_more_replicates_help_where_the_condition_fails(tmp_path):
    sweep = "sweep={data.generator.condition: violated, defaults.n_replicates: [1, 8, 128]}"
    table = reduced(tmp_path, "figure-4", "repetitions=12", sweep)
    best = table.groupby(["method", "defaults.n_replicates"], sort=False)["value"].max().unstack()
    assert ((best["1"] < best["8"]) & (best["8"] < best["128"])).all()


def test_resampling_widens_the_good_range_of_matching_pursuit(tmp_path):
    settings = ["figures={}", "repetitions=4", "sweep={data.generator.n: 144}"]
    table = run_experiment("compressed-sensing", tmp_path, overrides=settings, jobs=1).table
    good = table.groupby("method")["value"].sum()
    assert good["matching pursuit, pairs"] > 2 * good["matching pursuit"] > 2 * good["Lasso"]
