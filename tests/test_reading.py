"""Files as people really save them give the same shop and plan as clean ones."""

import io
import random
import warnings
import zipfile

import openpyxl
import pandas as pd
import pytest
from cases import EXAMPLE

import fmslib
from fmslib import InputError, Shop, Slot

WIDE = "job,operation,Fräse 2,NA\n007,1,2.5,\n007,2,1,3\nNA,1,,4\n"
LONG = "job,operation,machine,time\n007,1,Fräse 2,2.5\n007,2,Fräse 2,1\n007,2,NA,3\nNA,1,NA,4\n"
PLAN = "job,operation,machine,start,end\n007,1,Fräse 2,0,2.5\n007,2,NA,4,7\nNA,1,NA,0,4\n"
SHOP = Shop({"007": [{"Fräse 2": 2.5}, {"Fräse 2": 1, "NA": 3}], "NA": [{"NA": 4}]})
SLOTS = {"007": (Slot("Fräse 2", 0, 2.5), Slot("NA", 4, 7)), "NA": (Slot("NA", 0, 4),)}


def rows(text):
    return [line.split(",") for line in text.splitlines()]


def edited(edit):
    return lambda text: "".join(",".join(edit(n, row)) + "\n" for n, row in enumerate(rows(text)))


def numbered(number):
    return edited(lambda n, row: [row[0], number(int(row[1])), *row[2:]] if n else row)


def workbook(table, title="Sheet"):
    book = openpyxl.Workbook()
    book.active.title = title
    for row in table:
        book.active.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


def typed(text):
    """With numbers as numbers, as a spreadsheet holds them."""
    return [
        [float(c) if c[:1].isdigit() and c != "007" else c or None for c in row]
        for row in rows(text)
    ]


FORMS = {
    "clean": lambda text: text,
    **{
        codec: lambda text, codec=codec: text.encode(codec)
        for codec in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")
    },
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "tabs": lambda text: text.replace(",", "\t"),
    "semicolons and decimal commas": lambda text: (
        "sep=;\n" + text.replace(",", ";").replace(".", ",")
    ),
    "quoted decimal commas": lambda text: text.replace("2.5", '"2,5"'),
    "title": lambda text: "Week 7; jobs, operations\n\n" + text,
    "blank rows": lambda text: text.replace("\n", "\n\n,,,\n"),
    "stray spaces": edited(lambda n, row: [f" {cell}\xa0" for cell in row]),
    "quotes": edited(lambda n, row: [f'"{cell}"' for cell in row]),
    "header in capitals": edited(
        lambda n, row: [c.upper() if not n and c.isascii() else c for c in row]
    ),
    "rows reversed": lambda text: "\n".join([text.splitlines()[0], *text.splitlines()[:0:-1]]),
    "notes": edited(lambda n, row: [*row, ["Notes", "ask Jo", "2"][n % 3]]),
    "job on its first row": lambda text: text.replace("\n007,2", "\n,2"),
    "operations from 0": numbered(lambda n: str(n - 1)),
    "operations in tens": numbered(lambda n: f"{10 * n:04}"),
    "operations as exponents": numbered(lambda n: f"{n:.0E}"),
    "xlsx": lambda text: workbook([["A title"], [], *typed(text)]),
}


@pytest.fixture
def saved(tmp_path):
    def saved(content):
        (path := tmp_path / "file.csv").write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        return path

    return saved


@pytest.mark.filterwarnings("error", "ignore:.*left unused.*(Week 7|A title|Notes)")
@pytest.mark.parametrize("form", FORMS)
def test_each_form_of_each_table(form, saved):
    for text in (WIDE, LONG):
        shop = fmslib.read_shop(saved(FORMS[form](text)))
        assert (shop, list(shop.jobs)) == (SHOP, ["007", "NA"])
    assert fmslib.read_schedule(saved(FORMS[form](PLAN)), SHOP).slots == SLOTS


def test_frames():
    for text in (WIDE, LONG):
        header, *body = typed(text)
        assert fmslib.read_shop(pd.DataFrame(body, columns=header).set_index("job")) == SHOP
    assert fmslib.read_shop(SHOP.to_frame()) == SHOP
    assert fmslib.read_schedule(fmslib.Schedule(SHOP, SLOTS).to_frame(), SHOP).slots == SLOTS


@pytest.mark.parametrize(
    ("codec", "name"),
    [("cp1252", "Fräse 2"), ("cp1251", "Фрезерный станок"), ("cp932", "フライス盤と旋盤")],
)
def test_a_code_page_is_guessed_aloud_or_given(codec, name, saved):
    path = saved(WIDE.replace("Fräse 2", name).encode(codec))
    with pytest.warns(UserWarning, match=f"read as {codec}"):
        assert fmslib.read_shop(path).machines == (name, "NA")
    assert (
        fmslib.read_shop(
            saved(WIDE.replace("Fräse", "Łoże").encode("cp1250")), encoding="cp1250"
        ).machines[0]
        == "Łoże 2"
    )


@pytest.mark.parametrize("mark", ["-", "x", "X", "n/a", "N/A", "inf", "0", "0.0"])
def test_not_capable(mark, saved):
    assert fmslib.read_shop(saved(WIDE.replace("2.5,", f"2.5,{mark}"))) == SHOP


def test_names_in_another_case_are_the_same_unless_they_collide(saved):
    assert fmslib.read_shop(saved(LONG.replace("007,2,Fräse", "007,2,fräse"))) == SHOP
    assert fmslib.read_schedule(saved(PLAN.lower()), SHOP).slots == SLOTS
    assert list(fmslib.read_shop(saved("job,operation,M\na,1,1\nA,1,2\n")).jobs) == ["A", "a"]


def test_the_layout_of_table_2_1(saved):
    text = "Job\tOperation\tProcess time\n\t\tMachine 1\tMachine 2\n1\t1\t\t3\n\t2\t2\t5\n"
    assert fmslib.read_shop(saved(text)).jobs == {
        "1": ({"Machine 2": 3}, {"Machine 1": 2, "Machine 2": 5})
    }


def test_doubtful_columns_and_numbers_are_read_aloud(saved):
    with pytest.warns(UserWarning, match="columns left unused: Quantity, Who"):
        assert (
            fmslib.read_shop(
                saved(
                    edited(lambda n, row: [*row, *(["5", "Jo"] if n else ["Quantity", "Who"])])(
                        WIDE
                    )
                )
            )
            == SHOP
        )
    with pytest.warns(UserWarning, match="J has no operation 3"):
        fmslib.read_shop(saved("job,operation,M\nJ,1,1\nJ,2,1\nJ,4,1\n"))
    with pytest.warns(UserWarning, match="J has no operation 10"):
        fmslib.read_shop(saved("job,operation,M\nJ.,10,1\nJ,20,1\nK,10,1\n"))
    with pytest.warns(UserWarning, match="row 5 was taken for a row of totals"):
        assert fmslib.read_shop(saved(WIDE + "Total,4,3.5,7\n")) == SHOP
    with pytest.warns(UserWarning, match="several columns could be the job; 'Job' was used"):
        assert fmslib.read_shop(saved("Job No.,Job,op,M\n101,a,1,3\n")) == Shop({"a": [{"M": 3}]})
    with pytest.warns(UserWarning, match="250 was read as a decimal"):
        assert fmslib.read_shop(saved("job\top\tM\nJ\t1\t1.250\n")).jobs["J"] == ({"M": 1.25},)
    with pytest.warns(UserWarning, match="columns left unused: #"):
        assert list(fmslib.read_shop(saved("#,job,op,Setup time,M\n1,J,1,2,3\n")).machines) == ["M"]
    with pytest.warns(UserWarning, match="rounded to 6 decimals"):
        assert fmslib.read_shop(saved("job,operation,M\nJ,1,0.33333333\n")).jobs["J"] == (
            {"M": 0.333333},
        )


@pytest.mark.parametrize(
    ("cell", "other", "decimal", "time"),
    [
        ("1,250", "1", None, 1.25),
        ("1.250", "0.5", None, 1.25),
        ("1.250", "1", ",", 1250),
        ("1.250,5", "1", None, 1250.5),
        ("1.250", "1", ".", 1.25),
    ],
)
def test_decimals_and_thousands(cell, other, decimal, time, saved):
    path = saved(f"job;operation;A;B\nJ;1;{cell};{other}\n")
    assert fmslib.read_shop(path, decimal=decimal).jobs["J"][0]["A"] == time


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (WIDE.replace("2.5", "-2"), "row 2: the time of 007 operation 1 on Fräse 2 is negative"),
        (
            WIDE.replace("2.5", "2h"),
            "row 2: the time of 007 operation 1 on Fräse 2 is '2h', but the other times may be in",
        ),
        (WIDE.replace(",,4", ",,x"), "row 4: no machine can do NA operation 1"),
        (WIDE + "007,2,1,3\n", "row 5: 007 operation 2 is already in row 3"),
        (WIDE + "NA,2,1", "row 5: the file seems cut short"),
        (WIDE + 'NA,2,1,"3\nNA,3,1,1\n', "row 5: a quotation mark is unclosed"),
        (WIDE.replace("1,3", "1,5,3"), "row 3: column 5 has a number but no name"),
        (WIDE.replace("2,NA", "2,Fräse 2"), "row 1: two columns are named 'Fräse 2'"),
        (WIDE.replace("007,2", "007,two"), "row 3: the operation must be a whole number"),
        ("job;operation;M\nJ;1;1.250\n", "row 2: the time of J operation 1 on M is '1.250', where"),
        (
            LONG.replace(",3", ",0"),
            "row 4: the time of 007 operation 2 on NA must be greater than 0",
        ),
        (LONG + "NA,1,NA,5\n", "row 6: NA operation 1 on NA is already in row 5"),
        (LONG.encode() + b"K\xe4,1,NA,1\n", "line 6: a byte is not UTF-8"),
        (LONG.replace("1,NA", "1,"), "row 5: the machine's name is missing"),
        (PLAN, "row 1: this is a schedule"),
        ("job,op,cell,time\nJ,1,101,2\n", "row 1: a table with a `time` column needs a `machine`"),
        ("job,operation,M1\n", "row 1: there are no rows under the header"),
        ("a,b\n1,2\n", "no row is a header"),
        ("\n", "the file is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (workbook(typed(WIDE))[:900], "damaged, cut short"),
        (
            workbook([["job", "operation", "M"], ["J", 1, "=1+1"]]),
            "row 2: a formula has no saved result",
        ),
        ("job,operation,M\n" + "J,1,1\n" * 60_000, "more rows than the limit of 50,000"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_a_wrong_shop_is_refused_with_its_file_row_and_cause(content, complaint, saved, run):
    code, out, err = run("schedule", path := saved(content))
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert err.startswith(f"fmslib: error: {path}")
    assert complaint in err


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        (
            "NA,4,7",
            "NA,3,6",
            "row 3: 007 operation 2 starts on NA at 3, overlapping NA operation 1",
        ),
        ("NA,4,7", "NA,4,8", "row 3: 007 operation 2 takes 3 on NA, but gets 4"),
        ("1,Fräse 2", "1,Frase 2", "row 2: unknown machine 'Frase 2'; did you mean 'Fräse 2'"),
        ("007,2,NA,4,7\n", "", "007 has 2 operations in the shop, but only 1 here"),
        ("007,2", "007,1", "row 3: 007 operation 1 is already in row 2"),
        (",end", ",stop", "row 1: a schedule needs the columns end"),
    ],
)
def test_a_wrong_plan_is_refused_likewise(old, new, complaint, saved):
    with pytest.raises(InputError, match=rf"file\.csv(, |: ){complaint}"):
        fmslib.read_schedule(saved(PLAN.replace(old, new)), SHOP)


def test_one_workbook_may_hold_shop_and_plan(tmp_path):
    book = openpyxl.load_workbook(io.BytesIO(workbook(typed(PLAN), "Plan")))
    for title in ("This week", "Next week"):
        sheet = book.create_sheet(title)
        for row in typed(WIDE):
            sheet.append(row)
    sheet["A2"], sheet["A2"].number_format = 7, "000"
    book.save(path := tmp_path / "both.xlsx")
    assert fmslib.read_schedule(path, fmslib.read_shop(path, sheet="Next week")).slots == SLOTS
    with pytest.raises(InputError, match="This week, Next week all fit"):
        fmslib.read_shop(path)


def test_huge_files_are_refused_unread(tmp_path):
    with zipfile.ZipFile(bomb := tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" ")
        archive.filelist[0].file_size = 3 * 2**30
    with pytest.raises(InputError, match="unpacks to 3,072 MB"):
        fmslib.read_shop(bomb)
    with open(huge := tmp_path / "huge.csv", "wb") as file:
        file.truncate(65 * 2**20)
    with pytest.raises(InputError, match="larger than the limit of 64 MB"):
        fmslib.read_shop(huge)


def test_a_beam_search_that_would_take_hours_is_announced():
    shop = Shop({f"J{j}": [{"A": 1, "B": 2}] * 100 for j in range(500)})
    with (
        pytest.raises(UserWarning, match=r"50,000 operations may take [\d.]+ hours"),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("error", UserWarning)
        fmslib.schedule(shop, method="fbs", beam_width=100, threads=2)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(10))
def test_a_damaged_file_is_read_or_refused_but_never_crashes(seed, saved, plan, tmp_path):
    fmslib.write(
        fmslib.reschedule(plan, fmslib.Breakdown("M2", 3), 4, method="maor"), tmp_path / "a.json"
    )
    samples = [WIDE, LONG, "2 2 1.5\n2 1 1 3 2 1 2 2 4\n1 1 2 5\n", "2 2\n0 1 1 2\n1 3 0 4\n"]
    samples += [(EXAMPLE / "plan.csv").read_text(), (tmp_path / "a.json").read_text()]
    draw, outcomes = random.Random(seed), set()
    for _ in range(200):
        data = (sample := draw.choice(samples)).encode()
        for _ in range(draw.randint(1, 3)):
            at = draw.randrange(len(data) + 1)
            junk = draw.choice(
                [
                    b"",
                    b",",
                    b"\n",
                    b'"',
                    b"-",
                    b"0",
                    b"9" * 30,
                    b"e999",
                    b"\xff",
                    b"[",
                    b"null",
                    b" ",
                ]
            )
            data = data[:at] + junk + data[at + draw.choice([0, 1, 1, 5, 999]) :]
        try:
            path = saved(data)
            fmslib.read_shop(path) if samples.index(sample) < 4 else fmslib.read_schedule(
                path, plan.shop
            )
            outcomes.add("read")
        except InputError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
