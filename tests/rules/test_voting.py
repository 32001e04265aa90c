import numpy as np
import pytest
from builders import record_of

from bolasso.rules import Auto, Intersection, Threshold

#: Variable j is selected by j of 100 replicates.
STAIRS = record_of((np.arange(100)[:, None] < np.arange(101))[:, None])


@pytest.mark.parametrize("percent", range(1, 101))
def test_thresholds_are_compared_as_counts(percent):
    assert np.flatnonzero(Threshold(percent / 100).select(STAIRS))[0] == percent


def test_the_intersection_needs_every_replicate():
    assert np.flatnonzero(Intersection().select(STAIRS)).tolist() == [100]


def test_auto_goes_from_the_strictest_down_to_half():
    lowest = [np.flatnonzero(proposal.supports)[0] for proposal in Auto().propose(STAIRS)]
    assert lowest == [100, 95, 90, 80, 70, 60, 50]
