"""The article's numbers come from the results, and a statement that they contradict is named."""

import re
import shutil

import pandas as pd
import pytest
from cases import ROOT
from studies import change

from fmslib import InputError
from fmsstudy.params import load, read_yaml
from fmsstudy.pipeline import article, publish, report
from fmsstudy.prose import Estimate, fill

ARTICLE = ROOT / "results/README.md"


@pytest.fixture
def study(tmp_path, monkeypatch):
    """The committed results, with the report's slow typesetting left out."""
    for name in ("article", "data", "results"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("report"))
    for name in ("params.yaml", "dvc.yaml", "README.md"):
        shutil.copy(ROOT / name, tmp_path)
    monkeypatch.setattr(publish, "_pandoc", lambda text, *_: text)
    monkeypatch.setattr(publish.typst, "compile", lambda *_, **__: None)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def make_anneal_dear(study):
    table = pd.read_csv(path := study / "results/tables/anneal_gain.csv")
    table.loc[table["measure"] == "gain", ["value", "low", "high"]] = -50, -60, -40
    table.to_csv(path, index=False)


def test_the_committed_article_and_headlines_are_what_the_results_give(study):
    assert article.digest(load(ROOT)) == read_yaml(ROOT / "article/items.yaml")["written_for"]
    report.build()
    for name in ("results/README.md", "README.md"):
        assert (study / name).read_bytes() == (ROOT / name).read_bytes()
    assert "<!-- headlines" in (study / "README.md").read_text(encoding="utf-8")


def test_a_changed_result_names_the_statement_that_it_makes_false(study):
    make_anneal_dear(study)
    with pytest.raises(InputError, match=r"article/article\.md: Much cheaper schedules exist"):
        report.build()


def test_a_researchers_own_weights_strike_a_statement_out_and_do_not_fail(study, capsys):
    make_anneal_dear(study)
    change(study, {"weights": {"lateness": 20}})
    report.build()
    assert "struck out" in capsys.readouterr().out
    text = (study / "results/README.md").read_text(encoding="utf-8")
    assert "~~Much cheaper schedules exist~~" in text and "other parameters" in text
    assert (study / "README.md").read_bytes() == (ROOT / "README.md").read_bytes()


def test_the_article_has_at_most_3000_words_outside_its_tables():
    lines = ARTICLE.read_text(encoding="utf-8").splitlines()
    assert 1500 < len(" ".join(line for line in lines if line[:1] != "|").split()) <= 3000


def test_every_table_and_figure_of_the_thesis_is_one_click_away_and_no_link_is_dead():
    links = dict(re.findall(r"\[((?:Table|Figure) \d\.\d+)\]\((.*?)\)", ARTICLE.read_text("utf-8")))
    assert len(links) == 15 + 14
    assert all(target.endswith(".md") for target in links.values())
    for page in [ARTICLE, *(ROOT / "results/thesis").iterdir()]:
        for target in re.findall(r"\]\((?!#|http)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)


@pytest.mark.parametrize(
    ("estimate", "text"),
    [
        (Estimate(524.3, 481.8, 566.9), "520 (480 to 570)"),
        (Estimate(19.24, 11.2, 27.3), "19 (11 to 27)"),
        (Estimate(-0.562, -1.106, -0.018), "−0.6 (−1.1 to −0.02)"),
        (Estimate(5066.7, 3132, 7001), "5,100 (3,100 to 7,000)"),
        (Estimate(3, 3, 3), "3"),
    ],
)
def test_an_estimate_has_the_digits_that_its_interval_supports(estimate, text):
    assert str(estimate) == text


def test_a_statement_needs_the_whole_interval_and_a_misspelt_name_is_an_error():
    gain = Estimate(5, -1, 11)
    assert fill("[It gains]{? gain > 0}, [or loses]{? gain < 0}.", gain=gain).false == [
        "It gains",
        "or loses",
    ]
    for text in ("{{ gian }}", "[It gains]{? gian}"):
        with pytest.raises(Exception, match="'gian' is undefined"):
            fill(text, gain=gain)
