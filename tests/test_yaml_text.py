import codecs

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from bolasso import yaml_text
from bolasso.errors import InputError
from bolasso.yaml_text import Bare, decode, dump, parse, typed


def read(text):
    return typed(parse(text, "f")[0])


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e-4", 1e-4),
        ("1.", 1.0),
        ("010", 10),
        ("1_000", 1000),
        ("no", "no"),
        ("1:30", "1:30"),
        ("2024-01-02", "2024-01-02"),
        ("'1'", "1"),
        ("!!str 1", "1"),
        ("TRUE", True),
        ("~", None),
    ],
)
def test_scalars(text, value):
    found = read(f"a: {text}")["a"]
    assert (found, type(found)) == (value, type(value))


def test_merge_keys_yield_to_own_keys_and_to_earlier_bases():
    text = "a: &a {x: 1, y: 1}\nb: &b {x: 2, z: 2}\nc: {y: 3, <<: [*a, *b]}"
    assert read(text)["c"] == {"x": 1, "y": 3, "z": 2}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\nb: 2\na: 3", 'line 3: the key "a" repeats line 1'),
        ("a:\n\tb: 1", "line 2: .* a tab"),
        ("a:\n\xa0\xa0b: 1", "line 2: .* no-break"),
        ("a:\xa01\nb: 1", "line 1: .* no-break"),
        ("a: [1, 2\nb: 1", "line 2: not valid YAML.* from line 1"),
        ("a: 1\nb: \x01", "line 2: control characters"),
        ("a: 1\n---\nb: 1", "line 3: a second document"),
        ("a: !!python/object/apply:print [1]", "line 1: tags such as !!python"),
        ("a: &a [*a]", r"line 1: \*a refers to no anchor"),
        ("a: {<<: 1}", "line 1: << merges mappings"),
        ("```yaml\na: 1\n```", "line 1: .*Markdown fence"),
        ("? [a]\n: 1", "line 1: a key must be plain text"),
        ("a: 1\nb: \ud800", "line 2.*UTF-8"),
    ],
)
def test_a_mistake_has_its_line(text, message):
    with pytest.raises(InputError, match=message):
        parse(text, "f")


def doubling(seed, levels):
    lines = (f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]" for i in range(levels))
    return "\n".join([f"a0: &a0 {seed}", *lines])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[" * 40 + "]" * 40, "nested more than 32"),
        ("[" * 100_000, "nested more than 32|nesting depth"),
        (doubling("x", 25), "more than 2,000,000 values"),
        (doubling("x" * 100_000, 12), "more than 2,000,000 values"),
        (doubling("{? " + "x" * 100_000 + ": 1}", 12), "more than 2,000,000 values"),
        ("a0: &a0 x\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}]\n" for i in range(40)), "nested"),
    ],
    ids=["nesting", "endless nesting", "aliases", "long text", "long keys", "nesting by aliases"],
)
def test_limits(text, message):
    with pytest.raises(InputError, match=message):
        parse(text, "f")


def test_a_file_that_is_too_large():
    with pytest.raises(InputError, match="at most 16 MiB"):
        decode(b" " * (yaml_text.MAX_BYTES + 1), "f")


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "utf-16-le", "utf-16-be", "utf-32-be"]
)
def test_encodings(encoding):
    assert decode("a: größe\r\n".encode(encoding), "f") == ("a: größe\r\n", None)
    assert decode(codecs.BOM_UTF16_BE + "é".encode("utf-16-be"), "f") == ("é", None)


def test_a_code_page_is_read_with_a_caveat():
    text, caveat = decode("a: 1\nb: größe €".encode("cp1252"), "f")
    assert read(text)["b"] == "größe €"
    assert caveat.startswith("f, line 2: this is not UTF-8 text, so it was read as cp1252")


@pytest.mark.parametrize("content", ["a: größe\nb: ".encode() + b"\xe9", b"a: 1\nb: \x81"])
def test_damaged_text_is_not_taken_for_a_code_page(content):
    with pytest.raises(InputError, match="line 2: this is not UTF-8"):
        decode(content, "f")


def test_the_bytes_of_a_file_name_survive():
    name = b"caf\xe9.csv".decode(errors="surrogateescape")
    assert read(dump({"file": name}).encode().decode()) == read(f"file: {name}") == {"file": name}


TRICKY = st.sampled_from(["no", "010", "1e-4", "true", "1_0", "0x1F", "=", "a: b", "-", "1:30"])
TEXT = TRICKY | st.sampled_from(["null", "~", ""]) | st.text(max_size=6)
VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-(10**20), 10**20)
    | st.floats(allow_nan=False, allow_infinity=False)
    | TEXT
    | TRICKY.map(Bare),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(TEXT, inner, max_size=3),
)


@given(VALUES)
@example({"\xa0": None})
def test_what_is_written_reads_back(value):
    assert read(dump({"a": value})) == typed({"a": value})
