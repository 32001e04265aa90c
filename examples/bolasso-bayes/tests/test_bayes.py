import numpy as np

from bolasso import Bolasso
from bolasso.testing import check_resampler, check_rule


def test_the_resampler_keeps_the_contract():
    check_resampler("bayesian")


def test_the_rule_keeps_the_contract():
    check_rule({"name": "sizeable", "size": 0.5})


def test_a_small_effect_is_found_unless_the_rule_asks_for_more():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((200, 8))
    y = 2 * X[:, 0] + 0.4 * X[:, 1] + 0.5 * rng.standard_normal(200)

    def selected(size):
        model = Bolasso("bayesian", rule={"name": "sizeable", "size": size}, random_state=0)
        return model.fit(X, y).get_support(indices=True).tolist()

    assert selected(size=0) == [0, 1]
    assert selected(size=1) == [0]
