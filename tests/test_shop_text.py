"""FJSPLIB and classic job-shop text."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fmslib
from fmslib import InputError, Shop
from fmslib.files.shop_text import shop_from_text

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=60)
TIMES = st.sampled_from([1, 2, 3, 17, 2.5])


@st.composite
def written(draw):
    """A shop, its format, and its text in any of the ways that such files are laid out."""
    machines, flexible, base = draw(st.integers(1, 4)), draw(st.booleans()), draw(st.integers(0, 1))
    numbers = list(range(machines))
    if flexible:
        operation = st.dictionaries(st.sampled_from(numbers), TIMES, min_size=1)
        routes = draw(st.lists(st.lists(operation, min_size=1, max_size=3), max_size=3))
        routes.append([dict.fromkeys(numbers, 4)])  # every machine, so that the base shows
    else:
        routes = [
            [{k: draw(TIMES)} for k in order]
            for order in draw(st.lists(st.permutations(numbers), min_size=1, max_size=4))
        ]
    lines = [
        [
            len(routes),
            machines,
            *draw(st.sampled_from([[], [2], ["1.15"], ["1,5"]] if flexible else [[]])),
        ]
    ]
    for route in routes:
        lines.append([len(route)] * flexible)
        for times in route:
            lines[-1] += [len(times)] * flexible + [
                n for k, t in times.items() for n in (k + base, t)
            ]
    gap, end = (
        draw(st.sampled_from([" ", "\t", "  "])),
        draw(st.sampled_from(["\n", " \n\n", " # why\n", "\n% note 1\n"])),
    )
    text = draw(st.sampled_from(["", "# 3 3\n", "instance one\n"])) + "".join(
        gap.join(map(str, line)) + end for line in lines
    )
    jobs = {
        f"J{j}": [{f"M{k + 1}": t for k, t in times.items()} for times in route]
        for j, route in enumerate(routes, 1)
    }
    return Shop(jobs, [f"M{k + 1}" for k in numbers]), "fjsplib" if flexible else "jobshop", text


@seeded
@given(written())
def test_what_was_written_is_read_and_its_format_detected_or_asked_for(case):
    shop, format, text = case
    assert shop_from_text(text, format) == shop
    try:
        assert shop_from_text(text, None) == shop
    except InputError as error:
        assert "reads both as" in str(error)


@seeded
@given(written(), st.data())
def test_a_file_that_lost_whole_numbers_is_refused(case, data):
    _, _, text = case
    lines = [line.split("#")[0].split() for line in text.splitlines() if line[:1].isdigit()]
    job = data.draw(st.integers(1, len(lines) - 1))
    lines = [*lines[:job], lines[job][: data.draw(st.integers(0, len(lines[job]) - 1))]]
    with pytest.raises(InputError):
        shop_from_text("\n".join(map(" ".join, lines)), "fjsplib" if case[1] == "fjsplib" else None)


def test_a_job_may_run_over_several_lines():
    assert shop_from_text("1 2\n2\n1 1 3\n1 2 4\n", None).jobs == {"J1": ({"M1": 3}, {"M2": 4})}


def test_a_text_that_fits_both_formats_needs_the_override(tmp_path):
    (path := tmp_path / "both.txt").write_text("1 2\n1 1 2 5\n")
    with pytest.raises(InputError, match="say which, with `format`"):
        fmslib.read_shop(path)
    assert fmslib.read_shop(path, format="fjsplib").jobs["J1"] == ({"M2": 5},)
    assert fmslib.read_shop(path, format="jobshop").jobs["J1"] == ({"M1": 1}, {"M2": 5})


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("1000000000 5\n1 1 1 1\n", "line 1: the number of jobs is 1,000,000,000, above the limit"),
        ("1 1000000000\n1 1 1 1\n", "line 1: the number of machines is 1,000,000,000, above"),
        ("1 3\n999999999 1 1 1\n", "line 2: the number of operations of J1 is 999,999,999, above"),
        ("2 3\n\n1 1 1 -4\n1 1 1 1\n", "line 3: a time of J1 operation 1 is negative"),
        ("1 3\n1 0\n", "line 2: no machine can do J1 operation 1"),
        ("1 3\n1 1 7 2\n", "line 2: a machine of J1 operation 1 is 7, above the limit of 3"),
        ("2 3\n1 1 1 2\n2 1 1 2 1", "line 3: it ends before a machine of J2 operation 2"),
        ("1 3 1\n1 1 1 2 9\n", "line 2: there are numbers left over after J1"),
        ("1 3\n1 2 0 1 3 1\n", "line 2: with 3 machines, there cannot be both a 0 and a 3"),
    ],
)
def test_a_wrong_text_is_refused_with_its_line(text, complaint, tmp_path):
    (path := tmp_path / "shop.fjs").write_text(text)
    with pytest.raises(InputError, match=f"shop.fjs, {complaint}"):
        fmslib.read_shop(path)
