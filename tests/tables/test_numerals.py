import pytest
from hypothesis import given
from hypothesis import strategies as st

from bolasso.tables.numerals import parse, parse_column, values_of


@pytest.mark.parametrize(
    ("cell", "decimal", "value"),
    [
        ("1,234,567.5", ".", 1234567.5),
        ("1.234.567,5", ",", 1234567.5),
        ("1'234.5", ".", 1234.5),
        ("12,34,567", ".", 1234567),
        ("1,5E-3", ",", 0.0015),
        (",5", ",", 0.5),
        ("-$5", ".", -5),
        ("$-5", ".", -5),
        ("($1,200)", ".", -1200),
        ("12,5 €", ",", 12.5),
        ("7-", ".", -7),
        ("\u22123", ".", -3),
        ("\uff11\uff12", ".", 12),
        ("12.5 %", ".", 12.5),
    ],
)
def test_written_numbers(cell, decimal, value):
    assert parse(cell).value(decimal) == value


@pytest.mark.parametrize(
    "cell", ["", ".", "1.2.3", "1,2,3", "1-2", "2020-01-31", "<5", "--5", "1_000", "A1", "3 4"]
)
def test_other_cells_are_no_numbers(cell):
    assert parse(cell) is None


def test_a_unit_counts_only_if_the_column_shares_it():
    assert values_of(parse_column(["1 kg", "2.5 kg", "3kg"]), ".").tolist() == [1, 2.5, 3]
    assert parse_column(["1st", "2nd", "3rd"]) == [None] * 3
    assert parse_column(["$1", "$2", "€3"])[2] is None
    assert parse_column(["10%", "20%", "0.3"])[2] is None


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_every_float_survives_both_conventions(number):
    english = f"{number:,}"
    assert parse(english).point == number
    assert parse(english.translate(str.maketrans(".,", ",."))).comma == number
