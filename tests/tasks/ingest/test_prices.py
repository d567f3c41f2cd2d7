"""The faults of prices."""

from support.inputs import places, study_faults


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
