"""What the text of one cell is: missing, a date, or a label."""

import re
import unicodedata

#: These mean "missing" in any column, in any letter case.
MARKS = frozenset(
    {"", "?", ".", "n/a", "n.a.", "nan", "-nan", "null", "<na>", "nat", "\\n"}
    | {"#n/a", "#na", "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!", "#nv"}
)
#: These mean "missing" among numbers. Among labels they can be a category.
MARKS_AMONG_NUMBERS = MARKS | {"na", "none", "missing", "..", "-", "--", "\u2013", "\u2014"}
#: What a workbook's formula is read as, if no value was saved with it.
UNCALCULATED = "#UNCALCULATED"
#: The words that stand for 0 and 1.
TRUTHS = {"false": 0.0, "true": 1.0, "no": 0.0, "yes": 1.0}

_MONTH = (
    r"(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    r"|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)\.?"
)
_TIME = r"\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]m)?(?: ?(?:z|utc|gmt|[+-]\d\d:?(?:\d\d)?))?"
_DAYS = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?",
    r"\d\d?[-/.]\d\d?[-/.](?:\d\d){1,2}",
    r"(?:1[89]|20)\d\d[-/](?:0[1-9]|1[0-2])",
    rf"(?:\d\d?[-/. ]*)?{_MONTH}[-/, ]*\d{{2,4}}",
    rf"{_MONTH} \d\d?,? \d{{4}}",
)
_DATE = re.compile(rf"(?:{'|'.join(_DAYS)})(?:(?:t|,? ){_TIME})?|{_TIME}", re.IGNORECASE)


def tidy(cell: str) -> str:
    """The cell without padding, with single spaces and composed accents."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).replace("\ufeff", "").replace("\u200b", "")
    return " ".join(cell.split())


def folded(name: str) -> str:
    """A name as it is compared: without letter case, spaces and underscores."""
    return re.sub(r"[\s_]", "", unicodedata.normalize("NFKC", name).casefold())


def is_mark(cell: str) -> bool:
    """Whether a tidy cell would be a missing value in a column of numbers."""
    return cell.lower() in MARKS_AMONG_NUMBERS


def is_date(cell: str) -> bool:
    return _DATE.fullmatch(cell) is not None


def spelled(number: float) -> str:
    """A number as a label: 1, not 1.0."""
    return repr(float(number) + 0.0).removesuffix(".0")
