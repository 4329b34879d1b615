"""The Host headers that the dashboard accepts."""

import tomllib
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import urlsplit

import click

_CONFIG_PATH = Path(__file__).parent.parent / ".streamlit" / "config.toml"
_WILDCARD_ADDRESSES = "0.0.0.0", "::", ""


def build_host_options(address: str | None, host_names: Sequence[str]) -> list[str]:
    """The ``streamlit run`` options that allow the listening ``address`` and ``host_names``.

    They replace the configured loopback names, so those are repeated.
    """
    if address in _WILDCARD_ADDRESSES and not host_names:
        raise click.UsageError(
            f"--host {address} listens on every interface, but names no host. Add --allow-host "
            "with each name or IP address that browsers will use."
        )
    names = [_parse_host_name(name) for name in host_names]
    if address is not None and address not in _WILDCARD_ADDRESSES:
        names.append(address)
    if not names:
        return []
    config = tomllib.loads(_CONFIG_PATH.read_text(encoding="utf-8"))
    return [f"--server.allowedHosts={name}" for name in (*config["server"]["allowedHosts"], *names)]


def _parse_host_name(value: str) -> str:
    """Strip any scheme, port and path, with which Streamlit would match no Host header."""
    authority = value.rpartition("//")[2]
    if authority.count(":") > 1 and not authority.startswith("["):  # a bare IPv6 address
        return authority
    try:
        return urlsplit(f"//{authority}").hostname or value
    except ValueError as error:
        raise click.UsageError(f'--allow-host must be a host name, got "{value}".') from error
