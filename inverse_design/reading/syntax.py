"""Slips in TOML and JSON: those with one meaning are mended, and the others explained.

Mending touches nothing inside a string, changes the meaning of no valid file, and keeps each line's number.
"""

import re

from forward.errors import InputError
from inverse_design.reading.limits import MOST_NESTING, MOST_STUDY_VALUES
from inverse_design.reading.numerals import PLAIN_SIGNS, parse_number
from inverse_design.reading.text import quoted

# A string that is never closed runs to the end of its line, so that no text is scanned twice.
_STRING = r'"(?:[^"\\\n]|\\.)*+"?'
_TYPESET_STRING = r"""[“”„](?P<double>[^“”„"\n]*+)[“”"]|[‘’‚](?P<single>[^‘’‚'"\n]*+)[‘’']"""
_TOML_WORDS = re.compile(
    rf'''"""(?:[^"\\]|\\[\s\S]|"(?!""))*+"{{0,5}}|\'\'\'(?:[^']|'(?!''))*+'{{0,5}}|{_STRING}|'[^'\n]*+'?'''
    rf"|{_TYPESET_STRING}|(?P<comment>(?:#|//).*)"
)
_JSON_WORDS = re.compile(rf"{_STRING}|{_TYPESET_STRING}|(?P<comment>(?:#|//).*|/\*[\s\S]*?(?:\*/|\Z))")
_STAND_IN = "\x00"  # for a string while the text around it is mended; read_text admits no such character

_DECIMAL_COMMA = re.compile(
    r"(?P<lead>[=:] *+)(?P<number>[+-]?\d++,\d++(?:[eE][+-]?\d++)?)(?=[ \t]*+(?:[,}]|$))", re.MULTILINE
)
_BARE_POINT_BEFORE = re.compile(r"(?<=[=:\[,\s+-])\.(?=\d++(?:[eE][+-]?\d++)?[ \t]*+(?:[,}\]]|$))", re.M)
_BARE_POINT_AFTER = re.compile(r"(?<=\d)\.(?=[ \t]*+(?:[,}\]]|$))", re.MULTILINE)
_TRUTH = re.compile(r"(?<![\w.-])(?:true|false)(?=[ \t]*+(?:[,}]|$))", re.IGNORECASE | re.MULTILINE)
_TRAILING_COMMA = re.compile(r"(?<=[\w\x00\]}])(\s*+),(?=\s*+[\]}])")
_LIST_OF_DIGITS = re.compile(r"\[[\d\s,+-]++\]")
_LONG_DOTTED_KEY = re.compile(rf"(?:\.[\w\x00 \t-]++){{{MOST_NESTING}}}")

_FIXES = (
    (r'"[^"]*\\', "write a path with / in place of \\"),
    (r"[=:]\s*[+-]?[\d.,]+\s*(?![eE][+-]?\d)[^\W\d]", 'put a number with a unit in quotes, as in "0.8 mm"'),
    (r"=\s*=", 'put arithmetic in quotes, as in "= width / 2"'),
    (r"[=:]\s*(?!true|false)[^\W\d]", "put text in double quotes"),
    (r"\d\s*;", "separate the items of a list by commas, and write numbers with a decimal point"),
    (r"\d,\d", "write numbers with a decimal point"),
    (r'^[^"]*(?:"[^"]*"[^"]*)*"[^"]*$', "close the quotes"),
)
_USUAL_FIX = {
    "TOML": "write key = value, one to a line, and close every bracket",
    "JSON": 'write "key": value, with commas between the items, and close every bracket',
}
MOST_CHARACTERS_EXAMINED = 300


def tidy_toml(text: str) -> str:
    """TOML with typeset quotes and signs, decimal commas and other slips put right."""
    code, strings = _take_strings(text, _TOML_WORDS)
    if key := _LONG_DOTTED_KEY.search(code):  # tomllib's memory grows as the square of a key's length
        line = _line_of(key, strings)
        raise InputError("", f"line {line}: a key is nested deeper than the limit of {MOST_NESTING} levels")
    if code.count(",") > MOST_STUDY_VALUES:  # tomllib would take seconds to get that far
        raise InputError("", f"the study holds more than the limit of {MOST_STUDY_VALUES:,} values")
    return _put_strings(_mend_values(code, strings), strings)


def tidy_json(text: str) -> str:
    """JSON with the same slips put right, and without comments and trailing commas."""
    code, strings = _take_strings(text, _JSON_WORDS)
    return _put_strings(_TRAILING_COMMA.sub(r"\1", _mend_values(code, strings)), strings)


def syntax_error(language: str, complaint: str, text: str, line: int) -> InputError:
    """A parser's complaint, with the line that it is about and the likeliest fix."""
    written = text.split("\n")[line - 1].strip()[:MOST_CHARACTERS_EXAMINED]
    fixes = (fix for pattern, fix in _FIXES if re.search(pattern, written))
    is_repeated = complaint.startswith(("Cannot", "Duplicate"))
    fix = "give each key and each table once" if is_repeated else next(fixes, _USUAL_FIX[language])
    cause = complaint[:MOST_CHARACTERS_EXAMINED]
    return InputError("", f"line {line}: {quoted(written)} is not valid {language} ({cause}); {fix}")


def _take_strings(text: str, words: re.Pattern[str]) -> tuple[str, list[str]]:
    """The text without its comments and with a stand-in for each string, and the strings in plain quotes."""
    strings = []

    def take(word: re.Match[str]) -> str:
        if word["comment"]:
            return " " + "\n" * word["comment"].count("\n")
        typeset = word["single"] if word["double"] is None else word["double"]
        strings.append(word[0] if typeset is None else f'"{typeset}"')
        return _STAND_IN

    return words.sub(take, text).translate(PLAIN_SIGNS), strings


def _put_strings(code: str, strings: list[str]) -> str:
    return "".join(part + string for part, string in zip(code.split(_STAND_IN), [*strings, ""], strict=True))


def _line_of(match: re.Match[str], strings: list[str]) -> int:
    before = match.string[: match.start()]
    return 1 + before.count("\n") + sum(string.count("\n") for string in strings[: before.count(_STAND_IN)])


def _mend_values(code: str, strings: list[str]) -> str:
    def with_point(match: re.Match[str]) -> str:
        try:
            return f"{match['lead']}{parse_number(match['number'])!r}"
        except InputError as error:
            raise InputError("", f"line {_line_of(match, strings)}: {error.problem}") from None

    _refuse_decimal_commas_in_lists(code, strings)
    code = _DECIMAL_COMMA.sub(with_point, code)
    code = _BARE_POINT_BEFORE.sub("0.", code)
    code = _BARE_POINT_AFTER.sub(".0", code)
    return _TRUTH.sub(lambda word: word[0].lower(), code)


def _refuse_decimal_commas_in_lists(code: str, strings: list[str]) -> None:
    """``[2,5, 0,1]`` is a valid list of four numbers, but its spacing says that two were meant."""
    for match in _LIST_OF_DIGITS.finditer(code):
        items = re.split(r",\s+", match[0][1:-1].strip().rstrip(","))
        if len(items) > 1 and max(item.count(",") for item in items) == 1:
            raise InputError(
                "",
                f"line {_line_of(match, strings)}: {quoted(match[0])} is ambiguous, as some of its commas "
                "may be decimal commas; write decimal points, or put a space after every comma",
            )
