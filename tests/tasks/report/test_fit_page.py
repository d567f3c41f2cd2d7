"""The page of a fit, in a browser with no network."""

import vazante
from support.made_up_plant import records, write, wrong_plant
from support.reports import HOSTILE


def test_the_page_draws_each_curve_and_keeps_names_as_text(visit):
    table = records(3).drop("generation_mw", "volume_hm3").with_columns(**{"<i>x</i>": 1})
    table[40, "tailrace_m"] += 3
    done = vazante.fit(*write(table, wrong_plant() | {"name": HOSTILE[0]}), lang="pt-BR")
    page = visit(done["report"])
    assert page.inner_text("h1").startswith(HOSTILE[0]) and "<i>x</i>" in page.inner_text("body")
    assert page.locator(".card .answer").all_inner_texts() == [*["Ajustada"] * 3, "Sem suporte"]
    assert page.locator(".js-plotly-plot").count() == 6
    legend = page.locator("#tailrace .legendtext").all_text_contents()
    assert {"Valores atípicos", "Curva anterior", "Curva ajustada"} <= set(legend)
    drawn = page.evaluate("document.getElementById('tailrace-errors').data.map(bars => bars.y[0])")
    tailrace = done["curves"]["tailrace"]
    assert [round(y, 6) for y in drawn] == [
        round(tailrace[key], 6) for key in ("old_error", "fitted_error")
    ]
