"""`vazante fit` as a user meets it: its files, its figures and its words."""

import os
import tomllib
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import tomli_w

import vazante
from support import DATA, cli, direct, needs_shared, tiny
from support import made_up_plant as truth
from support.made_up_plant import hydraulics, records, true_plant, write, wrong_plant

YEAR = pl.col("date").dt.year()


def fit_command(records_file, plant_file, out, *more):
    return cli("fit", records_file, "--plant", plant_file, "--out", out, *more)


def files_here():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def test_the_errors_reported_are_those_of_a_plan_on_the_written_file():
    table = records(3, wild=0)
    files = write(table, wrong_plant())
    curves = fit_command(*files, "--json").json["curves"]
    assert [curve["outcome"] for curve in curves.values()] == ["fitted"] * 4
    days = table.filter(YEAR.is_in(curves["tailrace"]["held_out_years"]))
    days.select(pl.col("date").dt.replace(year=2021), "volume_hm3").write_csv("volumes.csv")
    for plant_file, key in (("plant.toml", "old_error"), ("out/fitted.toml", "fitted_error")):
        volumes = str(Path("volumes.csv").absolute())
        planned = hydraulics(plant_file, days["outflow_m3s"], volume_hm3=volumes)
        for curve, level in (("tailrace", "tailrace_m"), ("volume", "forebay_m")):
            error = (planned[level] - days[level]).abs().mean()
            assert curves[curve][key] == pytest.approx(error, rel=1e-9)
    heads = planned["gross_head_m"].to_numpy()
    assert planned["flow_limit_m3s"].to_numpy() == pytest.approx(truth.unit_limit(heads), rel=0.015)
    productivity = (planned["power_limit_mw"] / planned["flow_limit_m3s"]).to_numpy()
    assert productivity == pytest.approx(truth.mw_per_m3s(heads), rel=0.015)


COMMENTED = """\
# Kept by Ana.
# Of 2 tailrace families, family 1 is assumed.
# Unit names, nameplate curves and the absence of head limits are assumed.
name = "Rio Claro"
physical_guarantee_mw = 150.0  # assumed
reference_scheduled_rate = 0.0
reference_forced_rate = 0.0

[forebay]
coefficients = [127.0, 1.45e-2]  # survey of 1998
volume_hm3 = 'data\\volumes.csv'

[[tailrace.segments]]
from_m3s = 0
to_m3s = 9000
# assumed from a sister plant
coefficients = [100.9, 1.2e-3]

# The old powerhouse.
[[groups]]
name = "old"
units = ["U1", "U2"]
rated_mw = 80
rated_flow_m3s = 268  # assumed
rated_head_m = 37.5
loss_coefficient = 8e-6
min_head_m = 20  # assumed

# The new powerhouse.
[[groups]]
name = "new"
units = ["U3", "U4"]
rated_mw = 80
hill_chart = "data/hill.csv"
gate_limit_m3s = 268
loss_coefficient = 8e-6

[aliases]
U1 = ["UG 1"]
"""


def commented_plant():
    Path("plant/data").mkdir(parents=True)
    Path("plant/plant.toml").write_text(COMMENTED)
    Path("plant/data/volumes.csv").write_text("date,volume_hm3\n2021-01-01,800\n2021-12-31,900\n")
    points = "".join(f"{h},{q},0.8\n" for h in (25, 35, 45) for q in (100, 200, 300))
    Path("plant/data/hill.csv").write_text("head_m,flow_m3s,efficiency\n" + points)
    return "plant/plant.toml"


def test_the_file_keeps_what_the_user_wrote_and_plans_from_another_folder():
    records(3).write_csv("records.csv")
    vazante.fit("records.csv", commented_plant(), "a/b/fitted.toml")
    text = Path("a/b/fitted.toml").read_text()
    for kept in (
        "# Kept by Ana.",
        "# Old curve: survey of 1998",
        "# The old powerhouse.\n[[groups]]",
        "# The new powerhouse.\n[[groups]]",
        "150.0  # assumed",
        "min_head_m = 20  # assumed",
        "# Unit names and the absence of head limits are assumed.",
        '[aliases]\nU1 = ["UG 1"]',
        "tailrace: fitted to 2011–2012 of records.csv",
    ):
        assert kept in text
    for dropped in ("families", "sister plant", "268  # assumed", "hill_chart", "gate_limit"):
        assert dropped not in text
    study = tiny(Path("study"), [900, 2000, 700], "unit,days\nUG 1,1\n")
    use = ["--set", "plant=../a/b/fitted.toml", "--set", "formats.decimal=,"]
    assert cli("check", study, *use, "--json").json["warnings"] == []
    assert direct("plan", study, *use)["schedule"][0]["start"] == "2021-01-03"


def test_curves_that_stay_still_find_their_files():
    records(3).select("date", "tailrace_m", "outflow_m3s").write_csv("records.csv")
    vazante.fit("records.csv", commented_plant(), "a/b/fitted.toml")
    groups = tomllib.loads(Path("a/b/fitted.toml").read_text())["groups"]
    assert groups[1]["hill_chart"] == "../../plant/data/hill.csv"
    assert hydraulics("a/b/fitted.toml", [1000])["tailrace_m"][0] == pytest.approx(102.33, abs=0.03)


def test_a_forebay_file_of_several_sites_is_read_by_the_name_of_the_plant_or_by_site():
    files = write(
        records(2, wild=0).select("date", "forebay_m"), true_plant(forebay={"volume_hm3": "v.csv"})
    )
    rows = "date,site,volume_hm3\n2021-01-01,Rio Escuro,5\n2021-01-01,{},800\n"
    Path("v.csv").write_text(rows.format("RIO CLARO"))
    assert fit_command(*files, "--json").json["warnings"] == []
    Path("v.csv").write_text(rows.format("UHE 7"))
    ran = fit_command(*files)
    assert ran.code == 2 and "--site" in ran.err and "inflows.site" not in ran.err
    records(2).select("date", "forebay_m", site=pl.lit("UHE 7")).write_csv("records.csv")
    assert fit_command(*files, "--site", "UHE 7").code == 0


def test_inline_tables_dotted_keys_and_a_fixed_level():
    files = write(records(3), wrong_plant())
    heading = {key: x for key, x in wrong_plant().items() if isinstance(x, str | float)}
    Path("plant.toml").write_text(
        tomli_w.dumps(heading) + "forebay.level_m = 139.0\ntailrace = { coefficients = [102] }\n"
        'groups = [{ name = "g", units = ["U1", "U2", "U3", "U4"], rated_mw = 80, '
        "rated_flow_m3s = 268, rated_head_m = 37.5 }]\n"
    )
    assert {curve["outcome"] for curve in vazante.fit(*files)["curves"].values()} == {"fitted"}
    day = hydraulics("out/fitted.toml", [3000]).row(0, named=True)
    assert day["forebay_m"] == 139
    assert day["flow_limit_m3s"] == pytest.approx(truth.unit_limit(np.array([33.37])), rel=0.01)


def test_a_second_fit_changes_nothing_and_loses_nothing():
    files = write(records(3), wrong_plant())
    vazante.fit(*files)
    first = files_here()
    again = vazante.fit("records.csv", "out/fitted.toml", "out/again.toml")
    assert {curve["outcome"] for curve in again["curves"].values()} == {"kept"}
    assert Path("out/again.toml").read_text().count("tailrace: fitted to") == 1
    said = fit_command("records.csv", "out/fitted.toml", "out/again.toml").out
    assert said.count("The fit is no better") == 4 and "old curve is better" not in said
    records(3, seed=5).write_csv("records.csv")
    assert "is kept as out/fitted.toml.1.bak" in fit_command(*files).err
    now = files_here()
    assert all(data in now.values() for path, data in first.items() if path.name != "records.csv")
    assert all(now[path] == data for path, data in first.items() if path.match("out/*.csv"))


@pytest.mark.parametrize(
    "out", ["plant.toml", "records.csv", "mine.toml", ".", "x.html", "mine.toml/x"]
)
def test_no_file_is_replaced(out):
    write(records(2).select("date", "tailrace_m", "outflow_m3s"), wrong_plant())
    Path("plant.toml").write_text("# vazante fit: earlier\n" + Path("plant.toml").read_text())
    Path("mine.toml").write_text("mine")
    before = files_here()
    assert fit_command("records.csv", "plant.toml", out).code == 2
    assert files_here() == before


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (pl.col("forebay_m", "tailrace_m") + 200, "usual forebay level is 339"),
        (pl.col("tailrace_m") * 100, "usual tailrace level is 10,2"),
        (pl.col("outflow_m3s") * 1000, "out of scale"),
        (pl.col("turbined_m3s") * 5, "out of scale"),
    ],
)
def test_records_of_another_plant_or_unit_are_refused(change, said):
    ran = fit_command(*write(records(1).with_columns(change), true_plant()))
    assert ran.code == 2 and said in ran.err and not Path("out").exists()


def test_the_summary_begins_with_what_was_understood_and_speaks_portuguese():
    table = records(2).select("date", "tailrace_m", "outflow_m3s", chuva=1)
    files = write(table.rename({"outflow_m3s": "QD"}), wrong_plant())
    own = ["--set", "columns.records.outflow_m3s=QD"]
    lines = fit_command(*files, *own).out.splitlines()
    assert "731 rows from 2011-01-01 to 2012-12-31" in lines[0]
    assert '"QD" in m³/s' in lines[2] and "not used: chuva" in lines[3]
    assert "Tailrace: Fitted" in lines
    in_portuguese = fit_command(*files, *own, "--lang", "pt-BR").out
    assert "Nível de jusante: Ajustada" in in_portuguese and "curve" not in in_portuguese


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "code", "volume"),
    [("porto_primavera", 46, "unsupported"), ("machadinho", 91, "fitted")],
)
def test_real_records(name, code, volume):
    file = DATA / "records" / f"{name}_daily_2001_2024.csv"
    register = DATA / "plant" / "hidr_2025-08.dat"
    assert cli("init", "real", "--register", register, "--plant", code).code == 0
    done = vazante.fit(file, "real/plant.toml", "fitted.toml")
    tailrace = done["curves"]["tailrace"]
    assert tailrace["outcome"] == "fitted" and tailrace["fitted_error"] < tailrace["old_error"] / 2
    assert done["curves"]["volume"]["outcome"] == volume
    assert done["curves"]["productivity"]["outcome"] == "unsupported"
    assert not any("records are of" in warning for warning in done["warnings"])

    # The same figure, from the raw file and the written segments alone.
    raw = pl.read_csv(file, separator=";", infer_schema_length=None, try_parse_dates=True)
    days = raw.filter(
        pl.col("din_instante").dt.year().is_in(tailrace["held_out_years"]),
        pl.col("val_niveljusante").is_between(200, 400) & (pl.col("val_vazaodefluente") > 0),
    )
    segments = tomllib.loads(Path("fitted.toml").read_text())["tailrace"]["segments"]
    flows = [segment["from_m3s"] for segment in segments]
    levels = [np.polyval(x["coefficients"][::-1], x["from_m3s"]) for x in segments]
    errors = (
        np.interp(days["val_vazaodefluente"], flows, levels) - days["val_niveljusante"].to_numpy()
    )
    assert tailrace["fitted_median_error"] == pytest.approx(np.median(np.abs(errors)), rel=0.01)
    assert np.diff(levels).min() > 0


def spoiled(table, random):
    """The records with columns dropped, held, shuffled, thinned, rounded or made absurd."""
    count = len(table)
    ways = [
        lambda x: None,
        lambda x: np.full(count, np.median(x)),
        lambda x: np.zeros(count),
        lambda x: random.permutation(x),
        lambda x: np.where(random.random(count) < random.choice([0.5, 0.995]), np.nan, x),
        lambda x: np.where(random.random(count) < 0.3, random.choice([0, -5, 1e9, 1e300]), x),
        lambda x: np.where(np.arange(count) < random.integers(count), np.median(x), x),
        lambda x: np.round(x, -int(np.log10(np.ptp(x) + 1))),
        lambda x: 2 * np.median(x) - x,
    ]
    columns = {
        name: ways[random.integers(len(ways))](values) if random.random() < 0.35 else values
        for name, values in ((x.name, x.to_numpy()) for x in table.drop("date"))
    }
    kept = {name: values for name, values in columns.items() if values is not None}
    return pl.DataFrame({"date": table["date"]} | kept).fill_nan(None)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(int(os.environ.get("VAZANTE_RANDOM_CASES", 6))))
def test_any_numbers_give_a_plant_that_plans_or_a_clear_error(seed):
    random = np.random.default_rng(seed)
    table = spoiled(records(3, seed).head(random.choice([2, 300, 900, 1096, 1096])), random)
    ran = fit_command(*write(table, wrong_plant()), "--json")
    assert ran.code in (0, 2) and "NaN" not in ran.out
    if ran.code == 0:
        planned = hydraulics("out/fitted.toml", [300, 1000, 3000])
        assert planned["flow_limit_m3s"].is_between(150, 350).all()
        assert planned["tailrace_m"].is_sorted()
