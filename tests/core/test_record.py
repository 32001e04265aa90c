import numpy as np
import pytest
from builders import record_of
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from bolasso.errors import InputError


@given(arrays(int, (7, 3, 4), elements=st.integers(-1, 1)), arrays(bool, (7, 3)), st.integers(1, 7))
def test_counts_equal_a_dense_count_of_the_certified(coef, certified, m):
    record = record_of(coef, certified).first(m)
    expected = ((coef != 0) & certified[..., None])[:m].sum(axis=0)
    np.testing.assert_array_equal(record.counts, expected)
    np.testing.assert_array_equal(record.at(1).toarray(), coef[:m, 1][certified[:m, 1]])


def test_an_alpha_without_a_certified_solve_has_no_frequency_and_no_support():
    record = record_of(np.ones((2, 2, 1)), [[True, False], [False, False]])
    np.testing.assert_array_equal(record.frequencies, [[1], [np.nan]])
    assert record.reaching(1.0).tolist() == [[True], [False]]


def test_more_replicates_than_there_are():
    with pytest.raises(InputError, match="cannot take 3"):
        record_of(np.ones((2, 1, 1))).first(3)
