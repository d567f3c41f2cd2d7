"""Real Chromium with no network, and a run whose names would harm a careless reader."""

import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from support import direct, group, tiny
from support.reports import FLOWS, HOSTILE


@pytest.fixture(scope="module")
def browser():
    if not (
        path := shutil.which("chromium")
        or shutil.which("chromium-browser")
        or shutil.which("google-chrome")
    ):
        pytest.skip("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def visit(browser):
    trouble, context = [], browser.new_context(offline=True)

    def open_page(path, width=1200):
        page, url = context.new_page(), Path(path).absolute().as_uri()
        page.set_viewport_size({"width": width, "height": 800})
        page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
        page.on("request", lambda request: request.url != url and trouble.append(request.url))
        page.on("pageerror", lambda error: trouble.append(error))
        page.goto(url)
        page.wait_for_selector("body[data-drawn]")
        return page

    yield open_page
    context.close()
    assert trouble == []


@pytest.fixture
def run(tmp_path):
    tasks = "task,unit,days,crew\n" + "".join(
        f"{name},{'AB'[n % 2]},3,c\n" for n, name in enumerate(HOSTILE)
    )
    points = "".join(f"{h},{q},0.9\n" for h in (8, 10, 12) for q in (60, 80, 100))
    plant = {"groups": [group(HOSTILE[0], ["A", "B"], hill_chart="h.csv")]}
    files = {"h.csv": "head_m,flow_m3s,efficiency\n" + points}
    return direct(
        "plan",
        tiny(
            tmp_path,
            FLOWS,
            tasks,
            plant,
            files,
            name=HOSTILE[0],
            rules={"crews": [{"name": "c", "size": 1}]},
        ),
    )
