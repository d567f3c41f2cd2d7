"""The page of a fit: each curve among its days, and its errors on the years left out."""

from collections.abc import Sequence

import numpy as np

from vazante.schemas.case import Flags, Floats
from vazante.schemas.notes import Note
from vazante.tasks.fitting.comparison import Comparison, digits_of
from vazante.tasks.fitting.curves import TITLES, CurveFit, Fits, verdict, years_in_words
from vazante.tasks.fitting.trial import Plot
from vazante.tasks.ingest.records.columns import KINDS, our_unit
from vazante.tasks.ingest.records.read import RecordsSummary
from vazante.tasks.report.charts import (
    BLUE,
    GREEN,
    GREY,
    INK,
    RED,
    SKY,
    Chart,
    Trace,
    bars,
    chart,
    line,
)
from vazante.tasks.report.fit_summary import span_of, unused_columns
from vazante.tasks.report.page import Card, Section, render
from vazante.tasks.report.words import Words

_MOST_DOTS = 2_000  # of one kind in one chart; more would only slow the page
_HEIGHT = 400


def fit_page(understood: RecordsSummary, fits: Fits, notes: Sequence[Note], w: Words) -> str:
    """One offline HTML page."""
    warnings = [note.text_pt if w.portuguese else note.text for note in notes]
    method = w(
        "An error is the mean absolute difference from the records, on whole years that the fit "
        "never saw. Days that are far from both curves do not count."
    )
    sections = [
        Section("", items=[method]),
        Section(w("Warnings"), items=warnings),
        *(_curve_section(fit, w) for fit in fits.each),
        _records_section(understood, w),
    ]
    return render(
        w,
        title=w("{plant}: curves from its records", plant=fits.curves.plant.name),
        subtitle=f"{understood.file}: {w.say(span_of(understood))}",
        cards=[_card(fit, w) for fit in fits.each],
        sections=sections,
        shows_money=False,
    )


def _card(fit: CurveFit, w: Words) -> Card:
    answers = {
        "fitted": w("Fitted"),
        "kept": w("Old curve kept"),
        "unsupported": w("Not supported"),
    }
    if fit.trial is None:
        lines = [w.say(fit.reason)]
    else:
        judged = fit.trial.comparison
        old, fitted = (f"{w.number(x, digits_of(judged.unit))} {judged.unit}" for x in judged.mean)
        lines = [
            w("Error of the fit: {error}", error=fitted),
            w("Error of the old curve: {error}", error=old),
        ]
    return Card(w.say(TITLES[fit.name]), answers[fit.outcome], lines)


def _curve_section(fit: CurveFit, w: Words) -> Section:
    """A curve with nothing to draw has its card alone."""
    title = w.say(TITLES[fit.name])
    if fit.plot is None:
        return Section(title)
    charts, items = (
        [_curve_chart(fit, fit.plot, w)],
        [f"{w.say(verdict(fit))}. {w.say(fit.reason)}"],
    )
    if fit.trial:
        judged = fit.trial.comparison
        charts.append(_errors_chart(fit.name, judged, w))
        counts = w(
            "Points fitted: {fitted:,} ({years}). Points judged: {judged:,}. Outliers not judged: "
            "{outliers:,}.",
            fitted=judged.fitted_days,
            years=years_in_words(judged.fitted_years),
            judged=judged.held_out_days,
            outliers=judged.outlier_days,
        )
        items += [w.say(fit.trial.basis), counts, w.say(fit.trial.beyond)]
    return Section(title, charts, items=items)


def _curve_chart(fit: CurveFit, plot: Plot, w: Words) -> Chart:
    if plot.held_out is None or plot.unused is None:
        traces, in_view = [_dots(w("Recorded"), plot, np.isfinite(plot.y), SKY)], _bulk(plot.y)
    else:
        if fit.name == "turbine_limit":
            unused = _dots(w("Not at the limit"), plot, plot.unused, "#c8c8c8")
        else:
            unused = _dots(w("Outliers"), plot, plot.unused, RED, symbol="x", size=5)
        traces = [
            unused,
            _dots(w("Years fitted"), plot, ~plot.unused & ~plot.held_out, SKY),
            _dots(w("Years left out"), plot, ~plot.unused & plot.held_out, GREEN),
        ]
        in_view = _bulk(plot.y[~plot.unused])
    curves = [plot.old] if plot.fitted is None else [plot.old, plot.fitted]
    traces.append(line(w("Old curve"), plot.grid, plot.old, INK, "dash"))
    if plot.fitted is not None:
        thick = {"line": {"color": BLUE, "width": 3}}
        traces.append(line(w("Fitted curve"), plot.grid, plot.fitted, BLUE) | thick)
    # One outlier would flatten all the rest, so the view leaves it out; a reset shows it.
    shown = np.concatenate([in_view, *curves])
    margin = 0.12 * np.ptp(shown) or 1
    figure = chart(
        fit.name,
        w("Records and curves"),
        traces,
        y_title=w.say(plot.y_title),
        x_title=w.say(plot.x_title),
        xaxis={"range": [plot.grid.min(), plot.grid.max()]},
        yaxis={"range": [shown.min() - margin, shown.max() + margin]},
        hovermode="closest",
        height=_HEIGHT,
    )
    figure["layout"]["legend"]["itemsizing"] = "constant"  # or its dots are too small to tell apart
    return figure


def _bulk(values: Floats) -> Floats:
    return np.quantile(values, [0.005, 0.995])


def _dots(name: str, plot: Plot, chosen: Flags, colour: str, **marker: object) -> Trace:
    """Some of the days. Where they are thinned out, those at the ends of an axis all stay."""
    days = np.flatnonzero(chosen)
    if len(days) > _MOST_DOTS:
        is_drawn = np.arange(len(days)) % (len(days) // _MOST_DOTS + 1) == 0
        for values in (plot.x[days], plot.y[days]):
            low, high = np.quantile(values, [0.03, 0.97])
            is_drawn |= (values < low) | (values > high)
        days = days[is_drawn]
    style = {"color": colour, "size": 4, "opacity": 0.6} | marker
    return line(name, plot.x[days], plot.y[days], colour, mode="markers", marker=style)


def _errors_chart(key: str, judged: Comparison, w: Words) -> Chart:
    years, errors = list(map(str, judged.by_year)), judged.by_year.values()
    traces = [
        bars(w("Old curve"), years, [each.old for each in errors], GREY),
        bars(w("Fitted curve"), years, [each.fitted for each in errors], BLUE),
    ]
    title, by_year = w("Error in each year left out"), {"type": "category"}
    return chart(f"{key}-errors", title, traces, y_title=judged.unit, xaxis=by_year, height=_HEIGHT)


def _records_section(understood: RecordsSummary, w: Words) -> Section:
    rows = [
        [
            w.say(KINDS[name].title),
            column.header,
            column.unit,
            w.number(column.days),
            f"{w.number(column.median, 2)} {our_unit(name)}",
        ]
        for name, column in understood.columns.items()
    ]
    return Section(
        w("What was read"),
        header=[w("Quantity"), w("Column"), w("Unit of measure"), w("Days"), w("Median")],
        rows=rows,
        items=[w.say(unused_columns(understood))] if understood.unused_columns else [],
    )
