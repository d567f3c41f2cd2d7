"""Files of prices, in each step and layout, as monthly means."""

import csv
import io
from datetime import date, datetime, timedelta
from statistics import fmean

import openpyxl
import pytest
from pytest import approx

from support import DATA, needs_shared
from support.inputs import faults_of
from support.tables import reading_of, saved, warnings_of
from vazante.tasks.ingest.prices.read import read_price_file

MONTHS = [date(2021, month, 1) for month in range(1, 13)]
NAMES = "Jan;Fev;Mar;Abr;Mai;Jun;Jul;Ago;Set;Out;Nov;Dez"
YEAR = {f"{month:%Y-%m}": 100 + month.month for month in MONTHS}


def means_of(folder, content, submarket=None, **settings):
    """Each month's price by its name, and the warnings."""
    reading = reading_of("prices", **settings)
    file = read_price_file(saved(folder, content), submarket, reading)
    return {f"{month:%Y-%m}": price for month, price in file.means.items()}, warnings_of(reading)


def steps(first, count, **step):
    return [datetime.fromisoformat(first) + n * timedelta(**step) for n in range(count)]


def rows(form, moments, price=None):
    """A line for each moment `d`, with the price `p`: by default 100 more than its month."""
    return "".join(form.format(d=d, p=price or 100 + d.month) + "\n" for d in moments)


DAYS = steps("2021-01-01", 365, days=1)
LAST_DAYS = [day for day in DAYS if (day + timedelta(1)).day == 1]
ROW_OF_YEAR = ";".join(map(str, YEAR.values()))
WHOLE_YEARS = {
    "first days": "data;pld\n" + rows("{d:%d/%m/%Y};{p}", MONTHS),
    "last days": "data;pld\n" + rows("{d:%d/%m/%Y};{p}", LAST_DAYS),
    "mid-months": "date;price\n" + rows("{d:%Y-%m}-15 00:00:00;{p}", MONTHS),
    "year and month": "Ano;Mês;PLD médio (R$/MWh)\n" + rows("{d:%Y;%b};{p},00", MONTHS),
    "year by month": f"Ano;{NAMES};Média\n2021;{ROW_OF_YEAR};106,5\n2022\n",
    "month by year": "Mês;2021\n" + rows("{d:%b};{p}", MONTHS),
    "no header": rows("{d:%m/%Y};{p}", MONTHS),
    "unnamed dates": ",pld\n" + rows("{d},{p}", MONTHS),
    "by the kWh": "mes;Preço (R$/kWh)\n" + rows("{d:%Y-%m};0,{p}0", MONTHS),
    "kWh in a column": "mes;valor;unidade\n" + rows("{d:%Y-%m};0,{p}0;R$/kWh", MONTHS),
    "a currency": "mes;PLD (R$/kWh);moeda\n" + rows("{d:%Y-%m};0,{p}0;BRL", MONTHS),
    "means of hours": "data;PLD_HORA\n" + rows("{d:%Y-%m-%d};{p}", MONTHS),
    "only a unit": "Mês;R$/MWh\n" + rows("{d:%b/%y};R$ {p},00", MONTHS),
    "per MWh": "mes;Preço MWh\n" + rows("{d:%Y-%m};{p}", MONTHS),
    "submarkets": "MES;SE/CO;SUL;NE;NORTE\n" + rows("{d:%m/%Y};1;2;3;{p}", MONTHS),
    "prefixed": "month,pld_se,pld_n\n" + rows("{d:%Y-%m},1,{p}", MONTHS),
    "two rows": "Mês;PLD (R$/MWh);\n;Sul;Norte\n" + rows("{d:%Y-%m};1;{p}", MONTHS),
    "in the title": "PLD médio - Submercado Norte\nmes;pld\n" + rows("{d:%Y-%m};{p}", MONTHS),
    "a firm in the title": "Rio Grande do Sul\nmes;pld\n" + rows("{d:%Y-%m};{p}", MONTHS),
    "CCEE monthly": "MES_REFERENCIA;SUBMERCADO;PLD_MEDIA_MES\n"
    + rows("{d:%Y%m};SUL;1\n{d:%Y%m};NORTE;{p}", MONTHS),
    "CCEE daily": "MES_REFERENCIA;SUBMERCADO;DIA;PLD_MEDIA_DIA\n"
    + rows("{d:%Y%m};SUL;{d:%d/%m/%Y};1\n{d:%Y%m};NORTE;{d:%d/%m/%Y};{p}", DAYS),
    "month beside date": "mes;data;pld\n" + rows("{d:%m};{d:%Y-%m-%d};{p}", DAYS),
    "date in parts": "ano;mes;dia;pld\n" + rows("{d:%Y;%m;%d};{p}", DAYS),
    "days at noon": "date;pld\n" + rows("{d:%Y-%m-%d} 12:00;{p}", DAYS),
    "hours to 24": "data;hora;pld\n" + rows("{d:%Y-%m-%d};12;{p}\n{d:%Y-%m-%d};24;{p}", DAYS),
    "ranges": "inicio;fim;pld\n" + rows("{d:%Y-%m}-01;{d:%Y-%m-%d};{p}", LAST_DAYS),
    "months with no day": "mes;dia;pld\n"
    + rows("{d:%Y%m};;{p}", MONTHS[:6])
    + rows("{d:%Y%m;%d};{p}", DAYS[181:]),
    "months, then days": "data;pld\n" + rows("{d:%Y-%m-%d};{p}", MONTHS[:6] + DAYS[181:]),
    "days, then months": "data;pld\n" + rows("{d:%Y-%m-%d};{p}", DAYS[:181] + MONTHS[6:]),
}


@pytest.mark.parametrize("layout", WHOLE_YEARS)
def test_a_whole_year_is_read_with_no_warning(tmp_path, layout):
    assert means_of(tmp_path, WHOLE_YEARS[layout], "N") == (approx(YEAR), [])


def test_a_count_beside_the_price_is_not_the_north(tmp_path):
    means, (warning,) = means_of(tmp_path, "mes;pld;n\n2021-01;100;744\n", "N")
    assert means == {"2021-01": 100} and "not used: n" in warning


def test_twelve_months_with_no_year(tmp_path):
    means, warnings = means_of(tmp_path, "mês;pld\n" + rows("{d:%B};{p}", MONTHS))
    assert (list(means.values()), warnings) == (approx(list(YEAR.values())), [])


@pytest.mark.parametrize("form", ["{d:%Y-%m};{p}", "{d:%Y-%m-%d};{p}"])
@pytest.mark.parametrize(
    "more",
    [
        ["2022-01-20"],
        ["2022-01-01 00:00"],
        ["2022-01-01", "2022-01-02"],
        ["2022-01-01", "2022-01-11", "2022-01-21"],
        steps("2022-01-01", 15 * 24, hours=1),
    ],
)
def test_a_few_days_or_hours_are_no_month(tmp_path, form, more):
    text = "data;pld\n" + rows(form, MONTHS) + rows("{d};{p}", more, 900)
    means, (warning,) = means_of(tmp_path, text)
    assert means == approx(YEAR) and "less than half of 2022-01" in warning


@pytest.mark.parametrize("kept", [1, 15, 28])
def test_a_lone_day_in_a_daily_file_is_no_month(tmp_path, kept):
    days = [day for day in DAYS if day.month != 2 or day.day == kept]
    means, (warning,) = means_of(tmp_path, "data;pld\n" + rows("{d:%Y-%m-%d};{p}", days))
    assert "2021-02" not in means and "less than half of 2021-02" in warning


def test_most_of_a_month_stands_for_it_with_a_warning(tmp_path):
    text = "data;pld\n" + rows("{d:%Y-%m-%d};{p}", DAYS[:20]) + "2021-01-21;\n2021-01-22;n/a\n"
    means, (warning,) = means_of(tmp_path, text)
    assert means == approx({"2021-01": 101}) and "some prices of 2021-01 are missing" in warning


def test_dates_on_any_day_stand_for_their_months_with_a_warning(tmp_path):
    days = [month.replace(day=3 + 14 * (month.month % 2)) for month in MONTHS]
    means, (warning,) = means_of(tmp_path, "data;pld\n" + rows("{d};{p}", days))
    assert means == approx(YEAR) and "stands for its whole month in 2021-01, 2021-02" in warning


def test_mixed_steps_are_weighed_by_time(tmp_path):
    text = "data;pld\n" + rows("{d:%Y-%m-%d};{p}", DAYS[:30], 100)
    text += rows("{d};{p}", steps("2021-01-31", 24, hours=1), 410)
    assert means_of(tmp_path, text) == (approx({"2021-01": (30 * 100 + 410) / 31}), [])


def test_a_month_outranks_its_parts(tmp_path):
    means, (warning,) = means_of(tmp_path, "data;pld\n2021-01;100\n2021-01-05;9\n2021-01-06;9\n")
    assert means == {"2021-01": 100} and "both as a whole and in parts" in warning


SATURDAYS = steps("2021-01-30", 9, days=7)


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("data;pld", "{0:%d/%m/%Y};{2}"),
        ("MES_REFERENCIA;SUBMERCADO;SEMANA;PLD_MEDIA_SEMANA", "{0:%Y%m};NORTE;{0:%d/%m/%Y};{2}"),
        ("Semana;Data Início;Data Fim;Norte;Sul", "1;{0:%d/%m/%Y};{1:%d/%m/%Y};{2};1"),
    ],
)
def test_a_week_is_shared_between_its_months(tmp_path, header, form):
    lines = [form.format(d, d + timedelta(6), 100 * n) for n, d in enumerate(SATURDAYS, 1)]
    means, _ = means_of(tmp_path, "\n".join([header, *lines]), "N")
    february = (5 * 100 + 7 * (200 + 300 + 400) + 2 * 500) / 28
    march = (5 * 500 + 7 * (600 + 700 + 800) + 5 * 900) / 31
    assert means == approx({"2021-02": february, "2021-03": march})


def test_a_week_that_is_only_inferred_is_listed_as_an_assumption(tmp_path):
    reading, text = reading_of("prices"), "data;pld\n" + rows("{d:%Y-%m-%d};{p}", SATURDAYS)
    read_price_file(saved(tmp_path, text), None, reading)
    note, _thin_january = reading.notes
    assert note.kind == "assumption" and "from its date until the next" in note.text


def test_a_week_that_is_listed_under_both_its_months(tmp_path):
    text = "MES_REFERENCIA;SEMANA;PLD_MEDIA_SEMANA\n202101;30/01/2021;900\n202102;30/01/2021;100\n"
    means, _ = means_of(tmp_path, text + rows("202102;{d:%d/%m/%Y};{p}", SATURDAYS[1:5], 100))
    assert means == approx({"2021-02": 100})


def test_hours_down_and_dates_across(tmp_path):
    text = "Hora;Submercado;" + ";".join(f"{day:%d/%m/%Y}" for day in DAYS[:31])
    for name, base in (("SUL", 0), ("NORTE", 100)):
        text += "".join(f"\n{hour};{name}" + f";{base + hour}" * 31 for hour in range(24))
    assert means_of(tmp_path, text, "N") == (approx({"2021-01": 111.5}), [])


def test_load_levels_are_weighed_by_their_hours_or_alike_with_a_warning(tmp_path):
    levels = "2021-01;pesado;300{}\n2021-01;medio;200{}\n2021-01;leve;70{}\n"
    text = "mes;patamar;pld;horas\n" + levels.format(";124", ";248", ";372")
    assert means_of(tmp_path, text) == (approx({"2021-01": 300 / 6 + 200 / 3 + 70 / 2}), [])
    for text in (
        "mes;patamar;pld\n" + levels.format("", "", ""),
        "mes;Pesado N;Médio N;Leve N;Pesado S;Médio S;Leve S\n2021-01;300;200;70;1;1;1\n",
        ";Norte;;;Sul\nMês;Pesado;Médio;Leve;Pesado;Médio;Leve\n2021-01;300;200;70;1;1;1\n",
    ):
        means, (warning,) = means_of(tmp_path, text, "norte")
        assert means == approx({"2021-01": 190}) and "load levels count alike" in warning


@pytest.mark.parametrize(
    ("text", "submarket", "words"),
    [
        ("mes;SUL;NORTE\n2021-01;1;2", None, "it has SUL, NORTE. Set market.submarket"),
        ("mes;PLD Sul\n2021-01;1", "N", 'no submarket "N"'),
        ("PLD Sudeste (R$/MWh)\nmes;pld\n2021-01;1", "N", "the prices of SUDESTE"),
        ("mes;Price (US$/MWh)\n2021-01;1", None, "is in US$/MWh"),
        ("Prices in EUR/MWh\nmes;price\n2021-01;1", None, "is in EUR/MWh"),
        ("mes;price;currency\n2021-01;1;USD", None, 'currency "USD" is a unit that is not read'),
        ("mes;PLD (R$/MWh);unit\n2021-01;1;R$/kWh", None, "is not the header's unit"),
        ("norte;x\n2021-01-15;1\n2021-02-15;1", None, "no column holds prices"),
        ("mes;chuva\n2021-01;1\n2021-02;1", None, "columns.prices.pld_brl_mwh"),
        ("mes;pld\n2021-01;\n2021-02;-999", None, "it has no prices"),
        ("inicio;fim;pld\n2021-01-01;2021-03-31;1\n2021-02-01;2021-02-28;2", None, "next row's"),
    ],
)
def test_what_would_be_a_guess_is_refused(tmp_path, text, submarket, words):
    (fault,) = faults_of(means_of, tmp_path, text, submarket)
    assert words in fault


def test_a_sheet_for_each_submarket_and_a_column_that_is_not_used(tmp_path):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for name, price in (("Sudeste", 200), ("Norte", 100)):
        sheet = book.create_sheet(name)
        sheet.append(["Mês", "PLD", "CMO"])
        sheet.append(["2021-01", price, 5])
    book.save(out)
    means, (warning,) = means_of(tmp_path, out.getvalue(), "N")
    assert means == {"2021-01": 100} and "not used: CMO" in warning
    assert "Set market.submarket" in faults_of(means_of, tmp_path, out.getvalue())[0]


@needs_shared
def test_an_hourly_file_of_ccee_that_is_cut_short(tmp_path):
    header, *lines = (DATA / "prices" / "pld_horario_2025.csv").read_text().splitlines()
    kept = [line for line in lines if line[:6] != "202512" or int(line.split(";")[3]) <= 3]
    means, (warning,) = means_of(tmp_path, "\n".join([header, *kept]), "N")
    north = [row for row in csv.reader(lines, delimiter=";") if row[1] == "NORTE"]
    expected = {
        f"2025-{month:02}": fmean(float(row[5]) for row in north if row[0] == f"2025{month:02}")
        for month in range(1, 12)
    }
    assert means == approx(expected, rel=1e-12) and "less than half of 2025-12" in warning
