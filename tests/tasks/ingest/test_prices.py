"""Prices laid on the months that count, and their faults."""

from pytest import approx

from support import tiny
from support.inputs import places, study_faults
from vazante.tasks.ingest.study import read_case


def price_faults(folder, rows):
    files = {"p.csv": "month,pld\n" + rows}
    return study_faults(folder, files=files, market={"pld_brl_mwh": "p.csv"})


def test_every_bad_row_is_reported_once(tmp_path):
    faults = price_faults(tmp_path, "2021-01,abc\n2021-02,-1\nsoon,1\nlater,1\n2021-01,2\n")
    assert places(faults) == ["2 month", "2 pld", "3 pld", "4 month", "5 month", "6 month"]


def test_every_missing_month_is_named(tmp_path):
    rows = "".join(f"{year}-{month:02},100\n" for year in (2021, 2022) for month in range(1, 13))
    (fault,) = price_faults(tmp_path, rows.replace("2021-03,100\n2021-04,100\n", ""))
    assert "no price for 2021-03, 2021-04. " in fault


def test_each_price_below_the_tariff_is_named_once(tmp_path):
    market = {"pld_brl_mwh": [100, 5, 100, 6, *[100] * 8], "teo_brl_mwh": 10}
    february, april = study_faults(tmp_path, market=market)
    assert "5 in 2021-02" in february and "6 in 2021-04" in april


def monthly(year, price, but=()):
    return "".join(f"{year}-{month:02},{price}\n" for month in range(1, 13) if month not in but)


def prices_of(folder, rows):
    """The price of each month by its name, and the warnings about the file."""
    files, market = {"p.csv": "month,pld\n" + rows}, {"pld_brl_mwh": "p.csv"}
    case = read_case(tiny(folder, [100] * 4, files=files, market=market))
    prices = {f"{row['month']:%Y-%m}": row["pld_brl_mwh"] for row in case.prices.to_dicts()}
    return prices, [note.text for note in case.notes if "p.csv" in note.text]


def test_a_thin_last_month_takes_the_year_before_and_so_do_later_years(tmp_path):
    prices, (warning,) = prices_of(
        tmp_path, monthly(2020, 100) + "2021-03-01,900\n2021-03-02,900\n"
    )
    assert set(prices.values()) == {100} and "less than half of 2021-03" in warning


def test_a_thin_or_blank_month_inside_a_file_takes_the_nearest_year(tmp_path):
    rows = monthly(2020, 50) + monthly(2021, 100, but=[5]) + monthly(2022, 200, but=[5, 8])
    rows += "2021-05-10,900\n2021-05-11,900\n2022-05,\n2022-08,-999\n" + monthly(2023, 300)
    prices, warnings = prices_of(tmp_path, rows)
    assert [prices[month] for month in ("2021-05", "2022-05", "2022-08")] == approx([50, 300, 100])
    assert "2021-05, 2022-05, 2022-08" in warnings[-1]


def test_a_thin_month_that_no_other_year_has_is_refused(tmp_path):
    (fault,) = price_faults(tmp_path, monthly(2021, 100, but=[12]) + "2021-12-01,9\n2021-12-02,9\n")
    assert "no price for 2021-12" in fault and "less than half of 2021-12" in fault


def test_a_number_in_quotes_is_a_price(tmp_path):
    case = read_case(tiny(tmp_path, [100] * 4, market={"pld_brl_mwh": "280.5"}))
    assert set(case.prices["pld_brl_mwh"]) == {280.5}
