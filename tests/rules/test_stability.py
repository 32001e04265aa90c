import numpy as np
import pytest
from builders import dataset, record_of
from hypothesis import given
from hypothesis import strategies as st
from references import regression, responses
from scipy import optimize, stats

from bolasso import Bolasso, StabilitySelection
from bolasso.errors import InputError
from bolasso.resamplers import Subsample
from bolasso.rules import Stability
from bolasso.rules.error_bounds import expected_false, expected_false_unpaired
from bolasso.solvers import CoordinateDescent


def prepared(p, **parameters):
    data = dataset(*regression(10, p))
    return Stability(**parameters).prepare(data, Subsample(complementary=True), 100)


@pytest.mark.parametrize(
    ("q", "published"),
    [
        (1, (0.05, 0.02631579, 0.006971364)),
        (5, (1.25, 0.6578947, 0.2605329)),
        (10, (5, 2.631579, 1.141338)),
    ],
)
def test_the_bounds_equal_those_published_by_stabs(q, published):
    bounds = ("meinshausen-buehlmann", "unimodal", "r-concave")
    found = [expected_false(bound, 100, q, 0.6, 50) for bound in bounds]
    assert found[:2] == pytest.approx(published[:2], rel=1e-6)
    # For q = 1 the maximum lies at the very end of a tiny interval, and is 0.3% above the
    # published value. A bound may err upwards only.
    assert 1 - 2e-5 < found[2] / published[2] < (1.004 if q == 1 else 1 + 2e-5)


@pytest.mark.parametrize(("bound", "q", "cutoff"), [("unimodal", 3, 0.81), ("r-concave", 6, 0.62)])
def test_two_parameters_give_the_third_as_published(bound, q, cutoff):
    assert prepared(200, pfer=0.2, cutoff=0.6, bound=bound).q == q
    assert prepared(200, pfer=0.2, q=7, bound=bound).cutoff == cutoff


def test_never_more_than_q_count_and_one_that_leaves_does_not():
    jumps = [[0, 0, 0, 0], [0.1, 0.5, -0.3, 0], [1, 1, 1, 1]]
    leaves = [[1, 0, 0, 0], [0, 0, 0, 1], [0, 2, 3, 1]]
    (proposal,) = prepared(4, q=2, cutoff=0.6).propose(record_of([jumps, leaves]))
    assert (2 * proposal.frequencies).tolist() == [[1, 0, 0, 0], [0, 1, 1, 1], [0, 1, 2, 1]]
    assert proposal.supports[-1].tolist() == [False, False, True, False]


def test_bodyfat_as_in_the_stabs_vignette(real):
    X, y = real("bodyfat")
    model = StabilitySelection(1, cutoff=0.75, n_pairs=200, random_state=0).fit(X, y)
    scores = dict(zip(X.columns, model.scores_, strict=True))
    assert (model.q_, model.get_feature_names_out().tolist()) == (2, ["waistcirc", "hipcirc"])
    assert [scores["hipcirc"], scores["waistcirc"]] == pytest.approx([0.95, 0.86], abs=0.1)


def test_riboflavin_has_the_published_leaders(real):
    X, y = real("riboflavin")
    model = StabilitySelection(q=20, cutoff=0.6, n_pairs=200, random_state=0).fit(X, y)
    top = np.argsort(-model.scores_)[:3]
    assert set(X.columns[top]) == {"YOAB_at", "YXLD_at", "LYSC_at"}
    assert model.scores_[top] == pytest.approx(0.6, abs=0.1)


@pytest.mark.parametrize("loss", ["squared", "logistic"])
def test_false_selections_stay_within_the_bound_and_true_ones_are_found(loss):
    supports = []
    for seed in range(12):
        X, y = regression(160, 60, noise=2, seed=seed)
        y = np.where(responses(X, loss, seed=seed), "yes", "no") if loss == "logistic" else y
        model = StabilitySelection(pfer=1.0, n_pairs=15, alphas=20, random_state=seed).fit(X, y)
        assert model.result_.settings["loss"] == loss
        assert model.scores_.sum() <= model.q_ + 1e-9
        supports.append(model.support_)
    assert np.sum(supports, axis=0)[3:].sum() / 12 <= model.pfer_ <= 1
    assert np.mean(supports, axis=0)[:3].mean() > 0.8


def test_an_unpenalized_column_takes_none_of_the_places():
    X, y = regression(100, 20)
    model = StabilitySelection(q=3, cutoff=0.9, penalty_factor=np.arange(20) != 9, random_state=0)
    assert model.fit(X, y).result_.selected == ["x0", "x1", "x2", "x9"]


def test_a_target_that_cannot_be_met_is_said_before_any_solve():
    class Unused(CoordinateDescent):
        def solve_batch(self, data, batch):
            pytest.fail("solved")

    X, y = regression(40, 20)
    with pytest.raises(InputError, match=r"pfer of 0\.01 cannot be met"):
        StabilitySelection(0.01, q=10, solver=Unused()).fit(X, y)
    with pytest.raises(InputError, match="complementary half-samples"):
        Bolasso("pairs", "stability", solver=Unused()).fit(X, y)


@given(st.sampled_from([10, 16, 20, 100]), st.integers(1, 10), st.integers(1, 25), st.data())
def test_the_r_concave_bound_exists_and_covers_independent_votes(p, q, pairs, data):
    """A binomial law is r-concave. These sizes often make twice its mean a whole number."""
    votes = data.draw(st.integers(pairs + 1, 2 * pairs))
    bound = expected_false("r-concave", p, q, votes / (2 * pairs), pairs)
    assert p * stats.binom.sf(votes - 1, 2 * pairs, q / p) <= bound * (1 + 1e-9)
    assert bound <= expected_false("meinshausen-buehlmann", p, q, votes / (2 * pairs), pairs)


@pytest.mark.parametrize("settings", [{"cutoff": 0.61}, {"q": 4, "cutoff": 0.81}])
def test_the_r_concave_bound_where_twice_the_mean_is_whole(real, settings):
    model = StabilitySelection(**settings, bound="r-concave", random_state=0).fit(*real("diabetes"))
    nearby = expected_false("r-concave", 10 + 1e-6, model.q_, model.cutoff_, 50)
    assert model.pfer_ == pytest.approx(nearby, rel=1e-4)


@pytest.mark.parametrize("count", [1, 2, 3, 5, 20, 101])
@pytest.mark.parametrize("cutoff", [0.51, 0.6, 0.9])
def test_the_bound_for_unpaired_halves_is_the_worst_case_of_its_assumptions(count, cutoff):
    p, q, t = 200, 5, np.linspace(0, 1, 801)
    reach = stats.binom.sf(np.ceil(count * cutoff - 1e-9) - 1, count, t)
    limits = [t, np.maximum(2 * t - 1, 0)], [q / p, (q / p) ** 2]
    worst = -p * optimize.linprog(-reach, *limits, [np.ones_like(t)], [1]).fun
    expected = max(worst, q**2 / p / (2 * cutoff - 1))
    assert expected * (1 - 1e-6) <= expected_false_unpaired(p, q, cutoff, count) <= 1.05 * expected


@pytest.mark.filterwarnings("ignore::bolasso.errors.SelectionWarning")
@pytest.mark.parametrize("count", [1, 2])
def test_noise_stays_within_the_bound_on_few_plain_subsamples(count):
    rule = {"name": "stability", "q": 5, "cutoff": 0.9, "bound": "meinshausen-buehlmann"}
    model = Bolasso("subsample", rule, n_replicates=count, alphas=15, random_state=0)
    false = [model.fit(*regression(60, 200, k=0, seed=seed)).support_.sum() for seed in range(15)]
    assert 0.2 < np.mean(false) <= model.result_.choice.proposal.facts["pfer"] <= 5 + 1e-9


def test_half_a_pair_is_refused():
    result = StabilitySelection(n_pairs=4, random_state=0).fit(*regression(40, 20)).result_
    with pytest.raises(InputError, match="whole pairs"):
        result.reselect(n_replicates=1)
