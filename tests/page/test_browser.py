"""The page of `--report`, used in headless Chromium as a reviewer would use it."""

import csv
import re
from itertools import combinations
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from clusterlp import check, cluster, tune
from clusterlp.report.page import selection
from harness.bench.browser import NO_BROWSER, chromium, chromium_path, open_report
from tests.support import scored_blocks

pytestmark = pytest.mark.skipif(not chromium_path(), reason=NO_BROWSER)
VIEWS = "overview", "clusters", "map", "why", "review"
SOLVE = "solve pairs.csv --weights probability --vertices people.csv"
PEOPLE = """id,name,town
a1,Ada Quill,Hull
a2,Ada Quil,Hull
a3,Ada Quill,Hull
b1,Ida Quill,Ely
b2,Ida Quill,Ely
b3,Ida Quille,Ely
c1,Zoë Fenn,Bath
c2,Zoe Fenn,Bath
d1,Z. Fenn,Bath
e1,Omar Vale,York
"""
# The a and b are joined by weak pairs, and d1 is kept from the c by its one dissent.
PAIRS = [
    *((u, v, 0.99) for kind in "ab" for u, v in combinations([kind + k for k in "123"], 2)),
    *((f"a{k}", f"b{j}", 0.6) for k in "123" for j in "123"),
    ("c1", "c2", 0.99),
    ("c1", "d1", 0.55),
    ("c2", "d1", 0.01),
]


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def tab(browser):
    """A tab in a new profile. It must log no error, and ask for nothing but its own file."""
    with browser.new_context() as context:
        opened, faults = context.new_page(), []
        opened.set_default_timeout(20_000)
        opened.on(
            "console", lambda line: line.type in ("error", "warning") and faults.append(line.text)
        )
        opened.on("pageerror", lambda error: faults.append(error.stack))
        opened.on("dialog", lambda dialog: faults.append(dialog.message) or dialog.dismiss())
        opened.on("request", lambda r: r.url.startswith(("file:", "blob:")) or faults.append(r.url))
        yield opened
    assert faults == []


@pytest.fixture
def people(cli):
    Path("people.csv").write_text(PEOPLE, "utf-8")
    pd.DataFrame(PAIRS, columns=["left", "right", "score"]).to_csv("pairs.csv", index=False)
    assert cli(f"{SOLVE} --certify --report page.html -o before.csv")[0] == 0
    return Path("page.html")


def show(tab, view):
    tab.click(f"nav a[href='#{view}']")
    tab.wait_for_selector(f"#{view}-view:not([hidden])")
    return tab.inner_text(f"#{view}-view")


def downloaded(tab):
    with tab.expect_download() as download:
        tab.click("#download")
    download.value.save_as("decisions.csv")
    with Path("decisions.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def asked(tab):
    return tab.locator("#review-view .facing strong").all_text_contents()


def why(tab, left, right):
    """Pick two records by the keyboard; gives the cost of each change."""
    show(tab, "why")
    for side, name in enumerate((left, right)):
        tab.fill(f"#pick-{side}", name)
        tab.press(f"#pick-{side}", "Enter")
        tab.evaluate("new Promise(requestAnimationFrame)")
    tab.wait_for_selector(f"#reasons .facing td:last-child strong :text-is('{right}')")
    cells = tab.locator("#moves td:last-child").all_inner_texts()
    return [float(text.replace("−", "-").replace(",", "")) for text in cells]


def test_search_finds_a_cluster_by_any_field_and_marks_its_differences(tab, people):
    open_report(tab, people)
    assert "proven optimal" in tab.inner_text("#overview-view")
    show(tab, "clusters")
    assert tab.locator("#results li").count() == 4
    tab.fill("#search", "zoe BATH")
    assert tab.locator("#results li").count() == 1
    tab.press("#search", "Enter")
    tab.wait_for_selector(".opened")
    assert sorted(tab.locator(".records td:first-child").all_inner_texts()) == ["c1", "c2"]
    assert tab.locator(".records mark").all_inner_texts() in (["Zoe"], ["Zoë"])
    assert tab.locator(".ring line.cut").count() == 1
    assert "Z. Fenn" in tab.inner_text("#cluster .card:has-text('Nearest rivals')")
    tab.fill("#search", "nobody")
    assert "No cluster matches" in tab.inner_text("#clusters-view")


def test_the_list_is_sorted_by_size_cost_or_doubt(tab, people):
    open_report(tab, people, "clusters")
    for order, pattern in (
        ("size", r"(\d+) record"),
        ("cost", r"cost (\S+)"),
        ("doubt", r"doubt (\S+)"),
    ):
        tab.select_option("#order", order)
        values = list(map(float, re.findall(pattern, tab.inner_text("#results"))))
        assert values == sorted(values, reverse=True) != sorted(values)


@pytest.mark.parametrize("most", [10**6, 30])
@pytest.mark.parametrize(
    "options", [{"weights": "probability"}, {"threshold": 0.5}, {"objective": "modularity"}]
)
def test_why_gives_the_costs_that_check_does(tab, tmp_path, monkeypatch, options, most):
    monkeypatch.setattr(selection, "MOST_VERTICES", most)
    monkeypatch.setattr(selection, "_LEAST_SHARE", 3)
    pairs = scored_blocks(6, 20)
    result = cluster(pairs, **options)
    result.save_report(tmp_path / "page.html")
    open_report(tab, tmp_path / "page.html", "review")
    assert tab.locator("#left-out").count() == (most < len(result.names))
    labels, questions = dict(zip(result.names, result.labels.tolist(), strict=True)), []
    for _ in range(6):
        questions.append(asked(tab))
        tab.keyboard.press("k")
    for left, right in [*questions, (questions[0][0], questions[-1][1])]:
        own, other = labels[left], labels[right]
        merged = {name: own for name in labels if labels[name] == other}
        changes = (
            [{left: other}, {right: own}, merged] if own != other else [{left: -1}, {right: -1}]
        )
        costs = [check(pairs, labels | each, **options).cost - result.cost for each in changes]
        assert why(tab, left, right) == pytest.approx(costs, rel=1e-3, abs=1e-9)


def test_answers_survive_a_reload_and_are_honoured_by_the_next_solve(tab, people, cli):
    open_report(tab, people, "review")
    first = asked(tab)
    assert "d1" in first
    tab.keyboard.press("d")
    assert sorted(name[0] for name in asked(tab)) == ["a", "b"]
    tab.keyboard.press("u")
    assert asked(tab) == first
    tab.keyboard.press("a")
    tab.keyboard.press("g")
    tab.reload()
    assert "2 answered" in tab.inner_text("#progress")
    rows = downloaded(tab)
    assert [row["match"] for row in rows] == ["yes"] * 2 + ["no"] * 9
    assert (
        tune(pd.read_csv("pairs.csv"), weights="probability", decisions="decisions.csv").answers
        == 2
    )

    again = (
        f"{SOLVE} --decisions decisions.csv --previous before.csv --report next.html -o after.csv"
    )
    assert cli(again)[0] == 0
    groups = pd.read_csv("after.csv").groupby("cluster")["vertex"].agg(" ".join)
    assert sorted(groups) == ["a1 a2 a3", "b1 b2 b3", "c1 c2 d1", "e1"]
    open_report(tab, Path("next.html"))
    tab.click("#changes a:text('split')")
    tab.wait_for_selector("#clusters-view:not([hidden])")
    assert tab.locator("#results li").count() == 2
    why(tab, "a1", "b1")
    assert "cannot-link forbids" in tab.inner_text("#moves")
    show(tab, "review")
    assert {name[0] for name in asked(tab)} in (
        {"a"},
        {"b"},
    )  # Nothing that is settled comes again.
    assert downloaded(tab) == rows


def test_no_sequence_of_keys_gives_answers_that_contradict(tab, cli):
    pairs = scored_blocks(2, 16)
    names = sorted({*pairs["left"], *pairs["right"]})
    options = {
        "weights": "similarity",
        "threshold": 0.6,
        "cannot_link": [names[::3]],
        "max_size": 6,
    }
    cluster(pairs, **options).save_report("page.html")
    open_report(tab, Path("page.html"), "review")
    for key in np.random.default_rng(0).choice(list("ssaadg"), 60):
        tab.keyboard.press(key)
    rows = downloaded(tab)
    result = cluster(pairs, decisions="decisions.csv", **options)
    label = dict(zip(result.names, result.labels, strict=True))
    assert len(rows) > 10
    assert all((label[r["left"]] == label[r["right"]]) == (r["match"] == "yes") for r in rows)


def test_names_that_hold_markup_or_formulas_stay_text(tab, cli):
    names = [
        "</script><script>alert(1)</script>",
        "<img src=x onerror=alert(2)>",
        '=HYPERLINK("x","y")',
        "@SUM(1,2)",
        "{{ 7 * 7 }} &amp;",
        '# "two"\nlines',
        "'+1",
        "+1",
        "007",
        "__proto__",
    ]
    pairs = [(names[k], names[k + 1], 0.4) for k in range(0, len(names), 2)]
    records = pd.DataFrame({"id": names, "<b>bold</b>": names[::-1]})
    options = {"weights": "probability", "vertices": records, "names": "id"}
    earlier = dict(zip(names, names, strict=True))
    cluster(pairs, previous=earlier, **options).save_report("page.html")
    open_report(tab, Path("page.html"))
    for view in VIEWS:
        show(tab, view)
        assert tab.locator("main img, main b, main script").count() == 0
    seen = []
    for _ in pairs:
        seen += asked(tab)
        tab.keyboard.press("s")
    assert sorted(seen) == sorted(names)
    assert not any(cell[0] in "=+-@" for row in downloaded(tab) for cell in row.values())
    clusters = cluster(pairs, decisions="decisions.csv", **options).clusters
    assert clusters == [list(pair[:2]) for pair in pairs]


@pytest.mark.parametrize("width", [1200, 360])
@pytest.mark.parametrize(
    ("graph", "options", "drawing"),
    [
        ([], {}, None),
        (nx.empty_graph(2), {}, None),
        (nx.connected_caveman_graph(4, 60), {}, ".matrix"),
        (nx.karate_club_graph(), {"objective": "modularity", "certify": True}, ".ring"),
        ([(0, 1, 2), (1, 2, -1), (2, 3, 1), (0, 2, 3), (3, 4, -5)], {"weights": "signed"}, ".ring"),
    ],
)
def test_every_view_serves_every_kind_of_result(tab, tmp_path, graph, options, drawing, width):
    result = cluster(graph, **options)
    result.save_report(tmp_path / "page.html")
    tab.set_viewport_size({"width": width, "height": 700})
    open_report(tab, tmp_path / "page.html", "clusters/0")
    assert not drawing or tab.locator(drawing).is_visible()
    for view in VIEWS:
        assert not re.search(r"\b(NaN|undefined|null)\b", show(tab, view))
        assert tab.evaluate("document.documentElement.scrollWidth") <= width
    assert tab.locator(".map circle").count() == len(result.clusters)
