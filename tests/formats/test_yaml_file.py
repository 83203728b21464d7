import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from arraysynth import input_limits
from arraysynth.errors import InputError
from arraysynth.formats.writers.yaml_writer import dump_yaml
from arraysynth.formats.yaml_file import parse_yaml, read_yaml


def parsed(text):
    return parse_yaml(text, "spec.yaml").data


@pytest.mark.parametrize(
    "scalar", ["1e-3", "2.4e9", "-30:30", "010", "true", "no", ".nan", "−25", "25°", "2024-01-02"]
)
def test_no_type_is_guessed(scalar):
    assert parsed(f"key: {scalar}") == {"key": scalar}


def test_only_an_unquoted_null_is_none():
    assert parsed("a:\nb: ~\nc: 'null'") == {"a": None, "b": None, "c": "null"}
    assert parsed("# nothing\n") is None


def test_a_key_has_its_line_and_a_missing_key_that_of_its_parent():
    document = parse_yaml("name: a\nmask:\n  nulls:\n    - {theta: 1}\n    - theta: 2\n", "spec")
    assert document.line_of(("mask", "nulls", 1, "theta")) == 5
    assert document.line_of(("mask", "absent")) == 2


def test_aliases_are_copies_and_own_keys_win_a_merge():
    data = parsed("a: &base {x: 1, y: [2]}\nb: {<<: *base, x: 3}")
    assert data["b"] == {"x": "3", "y": ["2"]}
    assert data["b"]["y"] is not data["a"]["y"]


def test_a_markdown_fence_is_dropped_and_still_counts_as_a_line():
    document = parse_yaml("```yaml\nname: a\n```\n", "spec")
    assert document.data == {"name": "a"}
    assert document.line_of(("name",)) == 2


def test_a_file_from_windows_with_pasted_spaces_is_read(saved):
    text = "array:\r\n\xa0\xa0elements:\xa08\r\n\t\r\n"
    assert read_yaml(saved(text.encode("utf-16"))).data == {"array": {"elements": "8"}}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a: 1\nb: 2\na: 3", "line 3: the key 'a' is given twice, here and on line 1"),
        ("a:\n\tb: 1", "line 2: .* tab"),
        ("array:\n  elements:8", "line 2: put a space after the colon"),
        ("a: {max: 0,5}", "line 1: .* decimals with a point"),
        ("a: [1, 2\nb: 3", "line 1: .* bracket"),
        ('a: "C:\\Users\\x"', "line 1: .* single quotes"),
        ("a: 1\n---\nb: 2", "line 2: a second document"),
        ("a: *absent", "no anchor"),
        ("a: &loop [*loop]", "inside its own anchor"),
        ("[1]: 2", "a key must be a word"),
    ],
)
def test_a_slip_is_named_with_its_line(text, cause):
    with pytest.raises(InputError, match=cause):
        parsed(text)


@pytest.mark.parametrize(
    "tag", ["!!python/object/apply:os.mkdir", "!!python/name:os.mkdir", "!own"]
)
def test_no_tag_runs_code(tmp_path, tag):
    with pytest.raises(InputError, match=r"the tag .* is not allowed"):
        parsed(f"a: {tag} ['{tmp_path / 'made'}']")
    assert not (tmp_path / "made").exists()


def test_nesting_is_limited():
    assert parsed("[" * input_limits.YAML_DEPTH + "]" * input_limits.YAML_DEPTH)
    for depth in (input_limits.YAML_DEPTH + 1, 400_000):
        with pytest.raises(InputError, match="nesting"):
            parsed("[" * depth + "]" * depth)


@pytest.mark.parametrize(("copies", "cause"), [(9, "aliases expanded"), (1, "nesting")])
def test_aliases_cannot_grow_a_file_past_the_limits(copies, cause):
    lines = [f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * copies)}]" for n in range(1, 40)]
    with pytest.raises(InputError, match=cause):
        parsed("\n".join(["a0: &a0 [x]", *lines]))


def test_file_size_is_limited(saved):
    with pytest.raises(InputError, match="larger than 1 MB"):
        read_yaml(saved("#" * (input_limits.SPEC_BYTES + 1)))


# With no value, a key such as `5` or `a:5` is refused as a slip of the pen. No spec has one.
KEYS = st.text(st.characters(exclude_characters="0123456789:", codec="utf-8"), max_size=5)


def test_dumped_numbers_keep_every_digit():
    values = [1e-5, 0.1 + 0.2, -2.4e22]
    assert [float(text) for text in parsed(dump_yaml(values))] == values


@settings(derandomize=True, database=None, deadline=None, max_examples=100)
@given(
    st.recursive(
        st.none() | st.text(max_size=8) | st.text("-:#, a1\n'\"~<", max_size=5),
        lambda parts: st.lists(parts) | st.dictionaries(KEYS, parts),
        max_leaves=8,
    )
)
def test_what_is_dumped_reads_back(data):
    assert parsed(dump_yaml({"key": data})) == {"key": data}
