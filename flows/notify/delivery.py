"""Sending notices to each address in `VAZANTE_NOTIFY`, all at once and within a time limit.

The addresses are secrets. Apprise and the libraries under it write them in logs and errors, so
they run in a child process whose output is thrown away. That also lets a hung one be ended.
"""

import json
import os
import subprocess
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from pydantic import BaseModel

from vazante.schemas.messages import Message, msg
from vazante.schemas.notices import tell, warn

SEND_SECONDS = 20.0
_SENDER = Path(__file__).with_name("sender.py")


class Notice(BaseModel):
    """One message, and the places in `VAZANTE_NOTIFY`, from 1, of the addresses that have it."""

    title: str
    body: str
    is_failure: bool = False
    reached: set[int] = set()


def address_count() -> int:
    return len(_addresses())


def deliver(notices: Sequence[Notice]) -> list[Notice]:
    """Send each notice to the addresses that lack it. Returns those that one still lacks."""
    places = range(1, address_count() + 1)
    with ThreadPoolExecutor(len(places)) as pool:
        faults = list(pool.map(partial(_send, notices), places))
    for place, fault in zip(places, faults, strict=True):
        if fault:
            warn(
                msg(
                    "A notice could not be sent to address {place} of VAZANTE_NOTIFY: {fault}. It "
                    "is kept, and tried again after the next replan.",
                    place=place,
                    fault=fault,
                )
            )
    unsent = [notice for notice in notices if not notice.reached.issuperset(places)]
    if len(unsent) < len(notices):
        tell(msg("Notices sent: {n}.", n=len(notices) - len(unsent)))
    return unsent


def _addresses() -> list[str]:
    return os.environ.get("VAZANTE_NOTIFY", "").split()


def _send(notices: Sequence[Notice], place: int) -> Message | None:
    """Send one address what it lacks, and mark what reached it. Returns the fault, if any."""
    lacking = [notice for notice in notices if place not in notice.reached]
    if not lacking:
        return None
    order = {
        "address": _addresses()[place - 1],
        "notices": [notice.model_dump(exclude={"reached"}) for notice in lacking],
    }
    fault = msg("the service refused it, or could not be reached")
    try:
        answer = subprocess.run(
            [sys.executable, "-P", str(_SENDER)],
            input=json.dumps(order).encode(),
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            timeout=SEND_SECONDS,
        ).stdout
    except subprocess.TimeoutExpired as late:
        answer = late.stdout or b""
        fault = msg("there was no answer within {seconds:g} s", seconds=SEND_SECONDS)
    except OSError:
        return msg("no process could be started to send it")
    lines = answer.decode(errors="replace").splitlines()
    if "bad address" in lines:
        return msg("it is not a URL that Apprise knows")
    for number, notice in enumerate(lacking):
        if f"sent {number}" in lines:
            notice.reached.add(place)
    return None if all(place in notice.reached for notice in lacking) else fault
