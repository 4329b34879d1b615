"""The dashboard without a browser, through Streamlit's AppTest."""

import html
import json
import re
import sys

from streamlit.testing.v1 import AppTest
from streamlit.util import calc_hash

from dashboard.screens import visitor, widgets
from dashboard.workspace.keeping.visitors import Visitors
from tests.reference import ROOT

DOWNLOAD = widgets.download


class Desk:
    """One tab on a server of its own. Nothing is saved until ``save`` is called."""

    def __init__(self, monkeypatch, keep="none", shared=False):
        self.visitors = Visitors(lambda _: True)
        monkeypatch.setattr(visitor, "visitors", lambda: self.visitors)
        monkeypatch.setattr(visitor, "_own_machine", lambda: not shared)
        monkeypatch.setenv("HEDGEPLAN_KEEP", str(keep))
        self.downloads = {}  # by file name, as last offered

        def offer(where, label, data, name, *more, **options):
            self.downloads[name] = data
            DOWNLOAD(where, label, data, name, *more, **options)

        monkeypatch.setattr(widgets, "download", offer)
        self.app = AppTest.from_file(str(ROOT / "dashboard" / "app.py"), default_timeout=300)
        self.run()

    @property
    def tab(self):
        return self.app.session_state["tab"]

    @property
    def workspace(self):
        return self.tab.workspace

    @property
    def choices(self):
        return self.workspace.choices

    def run(self):
        main = sys.modules["__main__"]
        try:
            self.app.run()
        finally:  # Streamlit leaves the app there, and any process spawned later would run it.
            sys.modules["__main__"] = main
        assert not self.app.exception, self.app.exception[0].stack_trace

    def go(self, page):
        self.app._page_hash = calc_hash(page.lower())  # switch_page takes only files
        self.run()

    def all(self, kind, label=""):
        return [each for each in self.app.get(kind) if plain(each.label).startswith(label)]

    def box(self, label):
        return self.all("text_input", label)[0]

    def type(self, label, text):
        self.box(label).set_value(str(text))
        self.run()

    def press(self, label, position=0):
        self.all("button", label)[position].click()
        self.run()

    def choose(self, label, value):
        kinds = "selectbox", "radio", "button_group", "multiselect", "toggle"
        next(each for kind in kinds for each in self.all(kind, label)).set_value(value)
        self.run()

    def unfold(self, key):
        self.app.session_state[key] = True
        self.run()

    def upload(self, role, text, name=None):
        [box] = (
            b for b in self.app.get("file_uploader") if f"-{role}-{self.workspace.origin}" in b.key
        )
        files = text if isinstance(text, dict) else {name or f"{role}.csv": text}
        box.set_value(
            [(n, t if isinstance(t, bytes) else t.encode(), "text/csv") for n, t in files.items()]
        )
        self.run()

    def remove(self, role):
        self.app.button(f"remove-{role}").click()
        self.run()

    def bring(self, **tables):
        self.choose("Start from", "files")
        for role, text in tables.items():
            self.upload(role, text)

    def solve(self, button="Find plans"):
        self.press(button)
        self.workspace.job.thread.join()
        self.go("Compare")
        self.run()

    def tour(self, views, check=None):
        """Through these views of the Compare page, with every section unfolded."""
        for view in views:
            for name in ("sites", "period", "stressing"):
                self.app.session_state[f"{name}-{self.workspace.findings.token}"] = True
            self.choose("View", view)
            assert self.texts("error") == []
            if check:
                check(self.shown)

    @property
    def headline(self):
        lead = next(text for text in self.texts("html") if text.startswith('<p class="lead">'))
        return html.unescape(re.sub("<.*?>", "", lead))

    @property
    def shown(self):
        """The words of the page itself, with those of its controls and charts."""
        words = []
        for element in self.app.main:
            proto = getattr(element, "proto", None)
            if element.type == "html":
                text = re.sub(r"(?s)<(style|script)>.*</\1>|<.*?>", " ", proto.body)
                words.append(html.unescape(text))
            elif element.type == "plotly_chart":
                chart = json.loads(proto.spec)
                chart["layout"].pop("template", None)
                words += re.findall(
                    r'"(?:text|name)": "(.*?)"', json.dumps(chart, ensure_ascii=False)
                )
            else:
                words += [plain(getattr(proto, part, "")) for part in ("body", "label")]
        return "\n".join(words)

    def save(self):
        self.tab.keep()

    def texts(self, *kinds):
        found = (each for kind in kinds for each in self.app.get(kind))
        return [plain(each.proto.body) for each in found]

    @property
    def text(self):
        kinds = "markdown", "caption", "subheader", "html", "info", "success", "warning", "error"
        return "\n".join(text for text in self.texts(*kinds) if not text.startswith("<style"))


def plain(markdown):
    return markdown.replace("\\", "").replace("\N{WORD JOINER}", "")
