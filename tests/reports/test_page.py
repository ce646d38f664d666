import math
from html.parser import HTMLParser

import pytest

from circmed_cli.commands.main import run
from circmed_cli.options.kinds import FILTERS
from circmed_cli.reports.page import as_page
from circmed_cli.reports.report import Report
from circmed_cli.reports.scoreboard import make_boards, print_boards


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, text):
        self.texts.append(text)


def rows(**scores):
    return [{"kind": kind, "size": 3, "noise": "salt", "level": 0.1, "nri_c": value} for kind, value in scores.items()]


def test_names_stay_text():
    name = '"><script>alert(1)</script>'
    results = [{"input": name, name: math.inf, "error": name}, {"input": "\udcff", "skipped": True}]
    text = as_page(Report("filter", {name: (name,)}, results, [(name, b"")]))
    page = Page(text.encode().decode())
    assert "script" not in dict(page.tags)
    assert sum(name in text for text in page.texts) == 6
    assert dict(page.tags)["img"]["alt"] == name


@pytest.mark.slow
def test_an_evaluation_is_one_file_with_tables_curves_and_pictures(tmp_path):
    path = tmp_path / "page.html"
    assert run(["denoise-eval", "--size", "3,5", "--level", "0.1,0.5", "--report", str(path)]) == 0
    tags = Page(path.read_text()).tags
    links = [value for _, attributes in tags for name, value in attributes.items() if name in ("src", "href")]
    assert [link[:22] for link in links] == ["data:image/png;base64,"] * 4
    assert ("td", {"class": "best"}) in tags
    assert run(["denoise-eval", "--report", str(path)]) == 1


def test_the_best_of_a_row_may_be_infinite_but_not_undefined():
    (board,) = make_boards(rows(arc=math.inf, mean=2.0, l1=math.nan))
    assert board.rows == [(["0.1", "3"], [("inf", True), ("2.00", False), ("n/a", False)])]


def test_every_kind_fits_eighty_columns(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    print_boards(rows(**{kind: -10.0 - at for at, kind in enumerate(FILTERS)}))
    out = capsys.readouterr().out
    assert max(map(len, out.splitlines())) <= 80
    assert {*FILTERS, "*-10.00", "-24.00"} <= set(out.split())
