import pytest

A = [3, 1, 4, 1, 5]


@pytest.mark.parametrize(
    ("cells", "classes", "values"),
    [
        (["pos", "neg", "neg", "pos", "neg"], ("neg", "pos"), None),
        (["pos", "Neg", "neg", "pos ", "neg"], ("neg", "pos"), None),
        (["Some", "None", "None", "Some", "None"], ("None", "Some"), None),
        (["True", "False", "False", "True", "False"], ("False", "True"), None),
        ([10, 9, 9, 10.0, 9], ("9", "10"), [10, 9, 9, 10, 9]),
    ],
)
def test_two_values_are_classes(read, csv_of, cells, classes, values):
    table = read(csv_of(a=A, y=cells))
    assert table.classes == classes
    assert table.y.tolist() == [1, 0, 0, 1, 0]
    assert (table.values if values is None else table.values.tolist()) == values


def test_more_numbers_are_a_response(read, csv_of):
    table = read(csv_of(a=A, y=[1, 2, 3, 2, 1]))
    assert table.classes is None
    assert table.y.tolist() == table.values.tolist() == [1, 2, 3, 2, 1]


def test_a_mark_beside_two_classes_is_missing(read, csv_of):
    assert read(csv_of(a=A, y=["u", "NA", "v", "?", "u"])).y.tolist() == [0, 1, 0]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (list("uvuvw"), '3 different labels: "u", "v", "w"; the rarest is in line 6'),
        ([1.5, 2, "high", 4, 5], 'line 4, column "y": "high" is not a number'),
        ([1, 2, "inf", 4, 5], 'line 4, column "y": the target is infinite'),
        ([7] * 5, 'is "7" in every usable row'),
        (["NA"] * 5, 'whose target "y" is missing'),
    ],
)
def test_a_target_that_cannot_be_used(refusal, csv_of, cells, expected):
    assert expected in refusal(csv_of(a=A, y=cells))
