"""The dashboard opens a session only for an allowed Host header."""

import http.client
from contextlib import closing
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest

from dashboard.cli import main
from dashboard.cli.hosts import build_host_options
from dashboard.screens import visitor
from tests import browser

ACCEPTED, FORBIDDEN = 101, 403


def get_handshake_status(address, host_name):
    """Open a WebSocket to the test's own server, as a page at ``host_name`` would."""
    port = urlsplit(address).port
    headers = {
        "Host": f"{host_name}:{port}",
        "Origin": f"http://{host_name}:{port}",
        "Connection": "Upgrade",
        "Upgrade": "websocket",
        "Sec-WebSocket-Version": "13",
        "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
    }
    with closing(http.client.HTTPConnection("localhost", port, timeout=60)) as connection:
        connection.request("GET", "/_stcore/stream", headers=headers)
        return connection.getresponse().status


def get_statuses(address):
    names = "localhost", "127.0.0.1", "[::1]", "proxy.test", "rebound.test"
    return [get_handshake_status(address, name) for name in names]


@pytest.mark.slow
def test_streamlit_run_accepts_only_loopback_names(tmp_path):
    with browser.serving(tmp_path / "log") as address:
        assert get_statuses(address) == [ACCEPTED] * 3 + [FORBIDDEN] * 2


APP = """
import sys
from dashboard.cli import main
from dashboard.workspace import jobs
jobs.prepare = lambda: None  # no background compilation
main(["app", *sys.argv[1:]])
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "proxy_status"),
    [([], FORBIDDEN), (["--host=127.0.0.1", "--allow-host=proxy.test"], ACCEPTED)],
)
def test_the_app_command_accepts_only_named_hosts(tmp_path, flags, proxy_status):
    with browser.serving(tmp_path / "log", *flags, program=("-c", APP)) as address:
        assert get_statuses(address) == [ACCEPTED] * 3 + [proxy_status, FORBIDDEN]


@pytest.mark.parametrize(
    ("address", "host_names", "expected"),
    [
        ("192.0.2.7", [], ["192.0.2.7"]),
        (
            "0.0.0.0",
            ["https://app.test:8443/app", "*.app.test"],
            ["app.test", "*.app.test"],
        ),
        ("::", ["2001:db8::7", "[2001:db8::8]:80"], ["2001:db8::7", "2001:db8::8"]),
    ],
)
def test_host_options_extend_the_loopback_names(address, host_names, expected):
    names = [option.partition("=")[2] for option in build_host_options(address, host_names)]
    assert names == [*visitor.LOOPBACK, *expected]


def test_a_wildcard_address_needs_a_host_name(capsys, monkeypatch):
    monkeypatch.setattr("streamlit.web.cli.main", None)
    assert main(["app", "--host", "0.0.0.0"]) == 2
    assert "--allow-host" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("headers", "url", "expected"),
    [
        ({}, "http://localhost:8501", True),
        ({"Host": "[::1]:8501", "Origin": "http://[::1]:8501"}, "http://[::1]:8501", True),
        ({"Host": "rebound.test:8501"}, "http://localhost:8501", False),
        ({"Origin": "https://proxy.test"}, "http://localhost:8501", False),
        ({"X-Forwarded-For": "192.0.2.7"}, "http://localhost:8501", False),
        ({}, "https://proxy.test", False),
    ],
)
def test_a_url_alone_does_not_make_a_visitor_local(monkeypatch, headers, url, expected):
    headers = {"Host": "localhost:8501", "Origin": "http://localhost:8501"} | headers
    context = SimpleNamespace(headers=headers, url=url)
    streamlit = SimpleNamespace(context=context, get_option=lambda _: "localhost")
    monkeypatch.setattr(visitor, "st", streamlit)
    assert visitor._own_machine() is expected
