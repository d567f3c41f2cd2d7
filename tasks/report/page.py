"""One offline HTML page, from cards, charts and tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files

import jinja2

from vazante.tasks.report.charts import Chart
from vazante.tasks.report.words import Words


@dataclass(frozen=True)
class Card:
    question: str
    answer: str
    lines: Sequence[str]


@dataclass(frozen=True)
class Section:
    title: str
    charts: Sequence[Chart] = ()
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    items: Sequence[str] = ()


def render(
    w: Words, title: str, subtitle: str, cards: Sequence[Card], sections: Sequence[Section]
) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("vazante.tasks.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    sections = [each for each in sections if each.charts or each.rows or each.items]
    return environment.get_template("page.html").render(
        w=w,
        title=title,
        subtitle=subtitle,
        cards=cards,
        sections=sections,
        charts=[chart for section in sections for chart in section.charts],
        plotly=files("plotly").joinpath("package_data/plotly.min.js").read_text("utf-8"),
    )
