"""The process that sends notices to one address. It is run by its path, to import only Apprise.

It reads the address and the notices as JSON, and prints "sent N" for each, or "bad address".
"""

import json
import sys
from typing import Any

from apprise import Apprise, NotifyFormat, NotifyType, OverflowMode


def send(address: str, notices: list[dict[str, Any]]) -> None:
    """Send the oldest first. After a refusal, only the newest is still tried."""
    service = Apprise.instantiate(address)
    if service is None:
        print("bad address")
        return
    if service.overflow_mode == OverflowMode.UPSTREAM:  # or a long notice is refused for ever
        service.overflow_mode = OverflowMode.SPLIT
    apprise, refused = Apprise(service), False
    for number, notice in enumerate(notices):
        if refused and notice is not notices[-1]:
            continue
        sent = apprise.notify(
            notice["body"],
            notice["title"],
            NotifyType.FAILURE if notice["is_failure"] else NotifyType.INFO,
            body_format=NotifyFormat.TEXT,  # so that users' text is escaped in HTML and Markdown
        )
        if sent:
            print(f"sent {number}", flush=True)
        else:
            refused = True


if __name__ == "__main__":
    send(**json.load(sys.stdin))
