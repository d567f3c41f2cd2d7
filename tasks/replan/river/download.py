"""Fetch the forecast at `replan.forecast_url`, and keep the reply.

A URL may hold a key, so messages name only its host.
"""

import hashlib
import json
import os
import re
import time
from contextlib import suppress
from http import HTTPStatus
from pathlib import Path
from urllib.parse import unquote
from uuid import uuid4

import httpx

from vazante.schemas import notices
from vazante.schemas.errors import InputError, TransientError, VazanteError
from vazante.schemas.messages import Message, msg

_SILENT_SECONDS = 30.0
_MOST_SECONDS = 120.0
_MOST_BYTES = 32 * 2**20  # 52 members for seven months are under 1 MB
_PASSING = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_EARLY, HTTPStatus.TOO_MANY_REQUESTS)
_VARIABLE = re.compile(r"\$\{([^}]*)\}")
_VARIABLE_PREFIX = "VAZANTE_FORECAST_"  # so that a study cannot send any other secret away
_SECRET_PARAMETER = re.compile(r"[?&][\w-]*(?:key|token|secret|password)=([^&#]+)", re.IGNORECASE)
_PASSWORD = re.compile(r"//[^/@:]*:([^/@]+)@")
# What differs between two replies with one forecast: Open-Meteo's timing, and GEOGLOWS's clock.
_VOLATILE = re.compile(rb'"(generationtime_ms|gen_date)"\s*:\s*("[^"]*"|[^,}]*)')


def download(template: str, folder: Path) -> Path:
    """The file in `folder` that holds the reply. A forecast that came before is the same file."""
    url = _url(template)
    secrets = [*_SECRET_PARAMETER.findall(template), *_PASSWORD.findall(template)]
    if any(not _VARIABLE.search(value) for value in secrets):
        notices.warn(
            msg(
                "replan.forecast_url holds a key, which is stored with every run. Put it in an "
                "environment variable, and write {example} in its place.",
                example="${VAZANTE_FORECAST_KEY}",
            )
        )
    try:
        reply = _fetch(url)
    except VazanteError as error:
        problem = msg(
            "The forecast could not be fetched from {host} (replan.forecast_url): {problem}",
            host=url.netloc.decode(),
            problem=error.message,
        )
        raise type(error)(problem) from None
    return _keep(reply, folder)


def past_days(template: str) -> int:
    """How many days before its forecast the URL asks Open-Meteo for."""
    # A backtest fetches nothing, so it may lack the key that the URL names.
    url = _VARIABLE.sub(lambda variable: os.environ.get(variable.group(1), ""), template)
    asked = re.search(r"[?&]past_days=([0-9]{1,4})(?![^&#])", url)
    return int(asked.group(1)) if asked else 0


def _url(template: str) -> httpx.URL:
    """The URL, with each ${NAME} taken from the environment."""

    def value_of(variable: re.Match[str]) -> str:
        name = variable.group(1)
        if not (name.startswith(_VARIABLE_PREFIX) and os.environ.get(name)):
            raise InputError(
                msg(
                    "replan.forecast_url uses the environment variable {name}. It must be set, and "
                    "its name must begin with {prefix}.",
                    name=name,
                    prefix=_VARIABLE_PREFIX,
                )
            )
        return os.environ[name].strip()

    with suppress(httpx.InvalidURL, UnicodeError):
        url = httpx.URL(_VARIABLE.sub(value_of, template.strip()))
        if url.scheme in ("http", "https") and url.host and (url.port or 0) < 2**16:
            return url
    raise InputError(
        msg(
            "replan.forecast_url is no http:// or https:// address. Correct it; give a file with "
            "--forecast, or in the inbox."
        )
    )


def _fetch(url: httpx.URL) -> bytes:
    """The whole of a successful reply. A fault that may pass is a `TransientError`."""
    deadline = time.monotonic() + _MOST_SECONDS
    try:
        with httpx.stream("GET", url, timeout=_SILENT_SECONDS, follow_redirects=True) as response:
            body = _body(response, deadline)
    except httpx.TimeoutException:
        raise TransientError(msg("it timed out. Try again later.")) from None
    except (httpx.TooManyRedirects, httpx.UnsupportedProtocol, httpx.InvalidURL, UnicodeError):
        raise InputError(
            msg("it redirects in a loop, or to no http or https address. Check the URL.")
        ) from None
    except httpx.HTTPError as error:
        cause = _without_secrets(str(error) or type(error).__name__, url)
        raise TransientError(
            msg("the connection failed ({cause}). Try again later.", cause=cause)
        ) from None
    if not response.is_success:
        if response.is_server_error or response.status_code in _PASSING:
            raise TransientError(
                msg("{answer} Try again later.", answer=_answer(response, body, url))
            )
        raise InputError(msg("{answer} Check the URL.", answer=_answer(response, body, url)))
    if not body.strip():
        raise TransientError(msg("the reply is empty. Try again later."))
    if _is_cut(response, body):
        raise TransientError(msg("the reply is cut short. Try again later."))
    return body


def _body(response: httpx.Response, deadline: float) -> bytes:
    body = bytearray()
    for chunk in response.iter_bytes():
        body += chunk
        if len(body) > _MOST_BYTES:
            raise InputError(
                msg(
                    "the reply is larger than {limit:,} bytes. Ask for one place's forecast.",
                    limit=_MOST_BYTES,
                )
            )
        if time.monotonic() > deadline:
            raise httpx.ReadTimeout("")
    return bytes(body)


def _answer(response: httpx.Response, body: bytes, url: httpx.URL) -> Message:
    """The status of a failure, with the reason that Open-Meteo or GEOGLOWS gives in JSON."""
    reason = httpx.codes.get_reason_phrase(response.status_code)
    with suppress(ValueError, RecursionError):
        match json.loads(body):
            case {"reason": str(given)} | {"error": str(given)}:
                reason = "".join(filter(str.isprintable, _without_secrets(given, url)))[:200]
    return msg('it answered {status}, "{reason}".', status=response.status_code, reason=reason)


def _without_secrets(text: str, url: httpx.URL) -> str:
    """Text from a server or a library, which may repeat the request."""
    secrets = [value for name, value in os.environ.items() if name.startswith(_VARIABLE_PREFIX)]
    secrets += [url.password, *_SECRET_PARAMETER.findall(str(url))]
    secrets += [unquote(secret) for secret in secrets]
    for secret in sorted(filter(None, map(str.strip, secrets)), key=len, reverse=True):
        text = text.replace(secret, "***")
    return text


def _is_json(body: bytes) -> bool:
    return body.lstrip().startswith((b"{", b"["))


def _is_cut(response: httpx.Response, body: bytes) -> bool:
    """Whether a reply ends early by its own content. HTTP notices only where a length is given."""
    if _is_json(body):
        try:
            json.loads(body)
        except (ValueError, RecursionError):
            return True
        return False
    has_length = "content-length" in response.headers or "transfer-encoding" in response.headers
    return not (has_length or body.endswith(b"\n") or body.startswith((b"PK", b"PAR1")))


def _keep(reply: bytes, folder: Path) -> Path:
    """Store the reply as it came, under the hash of what it forecasts, unless that is there."""
    forecast = _VOLATILE.sub(b"", reply)
    name = f"forecast-{hashlib.sha256(forecast).hexdigest()[:16]}"
    path = folder / f"{name}.{'json' if _is_json(reply) else 'csv'}"
    partial = folder / f"{uuid4().hex}.part"
    try:
        if not (path.is_file() and _VOLATILE.sub(b"", path.read_bytes()) == forecast):
            folder.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(reply)
            partial.replace(path)
    except OSError as error:
        with suppress(OSError):
            partial.unlink()
        raise TransientError(
            msg(
                "{folder}: the forecast could not be kept there ({cause}). Make room, or make the "
                "folder writable.",
                folder=folder,
                cause=error.strerror,
            )
        ) from None
    return path
