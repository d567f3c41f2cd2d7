"""One offline HTML page, from cards, charts and tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

import jinja2

from vazante.tasks.report.charts import Chart
from vazante.tasks.report.words import Words


@dataclass(frozen=True)
class Banner:
    """What a reader must know before anything else. One that `warns` stays in sight."""

    headline: str
    lines: Sequence[str]
    warns: bool


@dataclass(frozen=True)
class Card:
    """A question at the top of a page, its short answer, and the lines that support it."""

    question: str
    answer: str
    lines: Sequence[str]


@dataclass(frozen=True)
class Section:
    """Under one title: charts, then a table, then a list. With none of them it is left out."""

    title: str
    charts: Sequence[Chart] = ()
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    items: Sequence[str] = ()
    text_columns: int = 0  # how many of the table's last columns hold users' text
    folded: bool = False  # whether the reader opens it


def render(
    w: Words,
    title: str,
    subtitle: str,
    cards: Sequence[Card],
    sections: Sequence[Section],
    banner: Banner | None = None,
    shows_money: bool = True,
) -> str:
    """The page as HTML, with Plotly inside it so that it needs no network."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("vazante.tasks.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    sections = [each for each in sections if each.charts or each.rows or each.items]
    return environment.get_template("page.html").render(
        lang=w.lang,
        title=title,
        subtitle=subtitle,
        banner=banner,
        cards=cards,
        sections=sections,
        footer=w("Money is a planning estimate, not CCEE's settlement.") if shows_money else "",
        locale=_plotly_locale(w),
        charts=[chart for section in sections for chart in section.charts],
        plotly=files("plotly").joinpath("package_data/plotly.min.js").read_text("utf-8"),
    )


def _plotly_locale(w: Words) -> dict[str, Any] | None:
    """Plotly's own buttons, dates and numbers in Portuguese. It has English built in."""
    if not w.portuguese:
        return None
    months = w(
        "January February March April May June July August September October November December"
    )
    return {
        "moduleType": "locale",
        "name": w.lang,
        "dictionary": {
            "Download plot as a PNG": w("Download plot as a PNG"),
            "Reset axes": w("Reset axes"),
            "Double-click to zoom back out": w("Double-click to zoom back out"),
        },
        "format": {
            "days": w("Sunday Monday Tuesday Wednesday Thursday Friday Saturday").split(),
            "shortDays": w("Sun Mon Tue Wed Thu Fri Sat").split(),
            "months": months.split(),
            "shortMonths": w("Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec").split(),
            "date": "%d/%m/%Y",
            "dayMonth": "%d/%m",
            "dayMonthYear": "%d/%m/%Y",
            "decimal": ",",
            "thousands": ".",
        },
    }
