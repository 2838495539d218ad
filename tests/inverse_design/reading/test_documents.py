import json
import random
import tomllib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import inverse_design
from forward.errors import InputError
from inverse_design.reading.documents import checked_copy, read_document

EXAMPLES = sorted((Path(inverse_design.__file__).parent / "examples").glob("*.toml"))
STUDY = {"structure": {"type": "mirror", "kappa": 0.866, "a": {"min": -0.2, "max": 2.5}}}
TOML = '[structure]\ntype = "mirror"\nkappa = 0.866\na = { min = -0.2, max = 2.5 }\n'
JSON = '{"structure": {\n"type": "mirror",\n"kappa": 0.866,\n"a": {"min": -0.2, "max": 2.5}\n}}\n'
SLIPS = {
    "clean": lambda text: text,
    "decimal commas": lambda text: text.replace(".", ","),
    "typeset quotes": lambda text: text.replace('"mirror"', "“mirror”"),
    "typeset single quotes": lambda text: text.replace('"mirror"', "‘mirror’"),
    "typeset signs": lambda text: text.replace("-", "−").replace(" ", "\u00a0"),
    "three-digit exponent": lambda text: text.replace("0.866", "8.66E-001"),
    "bare point": lambda text: text.replace("0.", "."),
    "comments": lambda text: "# it's 1,234 \"\n// title\n" + text.replace("\n", " # note\n"),
    "blanks": lambda text: "\n\n" + text.replace("\n", " \t\r\n\r\n"),
}


@pytest.fixture
def read(tmp_path):
    def read(text, name="study", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return read_document(tmp_path / name)

    return read


@pytest.mark.parametrize("slip", SLIPS)
@pytest.mark.parametrize("text", [TOML, JSON], ids=["toml", "json"])
def test_a_slip_with_one_meaning_gives_the_clean_study(read, text, slip):
    assert read(SLIPS[slip](text), encoding="utf-16") == STUDY


def test_json_may_have_block_comments_and_trailing_commas(read):
    assert read('/* a\nb */ {"a": [1, 2,], "b": True,}') == {"a": [1, 2], "b": True}


def test_valid_toml_keeps_its_meaning(read):
    tricky = '''a = "x = 1,5 # “b” − //"\nb = 'c:\\d'\nc = """\nk = 0,5\n"q" """\nd = [1,2,3]\n'''
    tricky += "e = [[0,0], [1,2]]\nf = { g = 1,h = 2 }\ni = '''it's\n.5,'''\nj.0 = 1\nTrue = 1\n"
    for text in [tricky, *(path.read_text() for path in EXAMPLES)]:
        assert read(text) == tomllib.loads(text)


WORDS = st.text("a1,.:=#/*\"'“”−\\ []{}\n", max_size=8)
VALUES = st.recursive(
    WORDS | st.integers() | st.floats(allow_nan=False) | st.booleans(),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=8,
)


@given(st.dictionaries(WORDS, VALUES, max_size=3), st.sampled_from([(",", ":"), (", ", ": ")]))
def test_valid_json_keeps_its_meaning(tmp_path_factory, study, separators):
    path = tmp_path_factory.getbasetemp() / "valid.json"
    path.write_text(json.dumps(study, separators=separators, ensure_ascii=False), encoding="utf-8")
    assert read_document(path) == study


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a = 1\nkappa = 1,234\n", "line 2.*ambiguous"),
        ('a = """\n\n"""\neps = [2,5, 0,1]\n', "line 4.*ambiguous"),
        ("\nfrequency = 140 GHz\n", "line 2.*unit in quotes"),
        ("type = mirror\n", "line 1.*text in double quotes"),
        ('file = "C:\\data\\scan.csv"\n', "line 1.*path with /"),
        ("a = [0,5; 1,5]\n", "line 1.*decimal point"),
        ('a = "b\n', "line 1.*close the quotes"),
        ("a = 1\na = 2\n", "line 2.*once"),
        ("a = [1,\n", "line 1.*close every bracket"),
        ('{"a": 1,\n"a": 2}', "'a' is given twice"),
        ('{"a": 1\n"b": 2}', "line 2.*commas between"),
        (" \n", "empty"),
    ],
)
def test_an_error_names_its_line_and_the_fix(read, text, message):
    with pytest.raises(InputError, match=message) as caught:
        read(text)
    assert caught.value.file.endswith("study")


def test_json_that_is_no_table_is_refused(read):
    with pytest.raises(InputError, match="not a list"):
        read("[1]", name="study.JSON")


def test_a_damaged_study_gives_a_table_or_our_error(read):
    generator = random.Random(0)
    refused = 0
    for _ in range(1000):
        characters = list(generator.choice([TOML, JSON]))
        for _ in range(generator.randint(1, 4)):
            characters[generator.randrange(len(characters))] = generator.choice("\"'“”[]{},.=:#/*\\\n 0e−")
        try:
            assert isinstance(read("".join(characters)), dict)
        except InputError:
            refused += 1
    assert 0 < refused < 1000


def test_a_mapping_is_copied_into_plain_types():
    given = {
        "a": (np.float64(1.5), np.int32(2)),
        "b": np.eye(2),
        "c": Path("d"),
        "e": 1j,
        "f": len,
        "g": [[1]],
    }
    copy = checked_copy(given)
    assert copy == {"a": [1.5, 2], "b": [[1, 0], [0, 1]], "c": "d", "e": 1j, "f": len, "g": [[1]]}
    assert [type(value) for value in copy["a"] + copy["b"][0]] == [float, int, float, float]
    assert copy["g"][0] is not given["g"][0]


def test_a_class_is_kept_as_it_is():
    assert checked_copy({"a": np.float64}) == {"a": np.float64}


def test_a_key_that_is_no_text_is_named():
    with pytest.raises(InputError, match=r"a\.0: a key must be text"):
        checked_copy({"a": [{1: 2}]})
