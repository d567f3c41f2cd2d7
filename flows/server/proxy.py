"""A proxy cannot reach this machine's loopback, so it is kept out of the way there."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.request import getproxies

import httpx

_LOOPBACK = ("127.0.0.1", "localhost", "::1")
_VARIABLES = ("no_proxy", "NO_PROXY")


@contextmanager
def past_any_proxy(host: str | None) -> Iterator[None]:
    """Within this, a host on loopback is reached directly. The user's settings then come back."""
    if host not in _LOOPBACK:
        yield
        return
    before = {name: os.environ.get(name) for name in _VARIABLES}
    _exempt(",".join(filter(None, [getproxies().get("no"), host])))
    try:
        httpx.Client(verify=False).close()  # makes no request; it only reads the settings
    except (ImportError, ValueError, httpx.InvalidURL):
        _exempt("*")  # a SOCKS proxy, or a list in Windows' style, stops httpx for every host
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


def _exempt(hosts: str) -> None:
    os.environ.update(dict.fromkeys(_VARIABLES, hosts))
