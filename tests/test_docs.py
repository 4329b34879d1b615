"""The manual's examples run and print what it quotes, and its links lead somewhere."""

import re
import shlex
import shutil

import pytest

from dashboard.cli import main
from scenarios.tables import template
from tests.reference import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"```(python|sh|text)\n(.*?)```", page.read_text(encoding="utf-8"), re.S)


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name
)
def test_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    for kind in ("sites", "clients", "history", "client-data", "cases"):
        (tmp_path / f"{kind}.csv").write_bytes(template(kind))
    (tmp_path / "towns.csv").write_text("town,demand\nYork,4\nLeeds,9\nCardiff,6\n")
    shutil.copytree(ROOT / "scenarios/examples", tmp_path / "scenarios/examples")
    for language, code in blocks(page):
        if named := re.match(r"# (\w+\.py)\n", code):
            (tmp_path / named[1]).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(code, {})
        elif language == "text" and page.name == "guide.md":
            printed = " ".join(capsys.readouterr().out.split())
            assert [line for line in code.splitlines() if line not in printed] == []
        elif language == "sh":
            for line in code.splitlines():
                command, *arguments = shlex.split(line)
                assert (command, main(arguments)) == ("hedgeplan", 0), line


def test_links_lead_somewhere():
    links = [
        page.parent / target
        for page in PAGES
        for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text(encoding="utf-8"))
    ]
    assert links
    assert [link for link in links if not link.exists()] == []
