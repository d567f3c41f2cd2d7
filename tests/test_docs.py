"""The commands, Python and SQL in the manual run as written.

Those of prefect.md each keep a terminal; tests/flows starts the same servers and workers.
"""

import re
import shlex
from pathlib import Path

import pytest

import vazante
from support import DATA, ROOT, cli, finish, needs_shared, spawn, tiny
from vazante.schemas.plant import Group, Plant
from vazante.schemas.study import Study

FLOWS = {"plan", "demo", "evaluate", "replan", "sweep", "backtest", "repeat"}  # run --direct here
BLOCK = re.compile(r"(?ms)(?:^`([^`\n]+)`[^\n]*\n\n)?^```(\w+)\n(.*?)^```")


def follow(page):
    ran = 0
    for name, language, text in BLOCK.findall((ROOT / "docs" / page).read_text("utf-8")):
        if language == "csv":
            Path(name).parent.mkdir(exist_ok=True)
            Path(name).write_text(text)
        elif language == "python":
            exec(text, {})
        elif language == "sh":
            for line in text.splitlines():
                if "PREVIOUS" in line:
                    line = line.replace("PREVIOUS", vazante.runs()[-2]["run_id"])
                _, command, *rest = shlex.split(line)
                if command == "serve":
                    result = finish(spawn(command, *rest))
                else:
                    result = cli(command, *rest, *["--direct"] * (command in FLOWS))
                assert result.code == 0, f"{line}\n{result.err}"
                ran += 1
    return ran


def sql_blocks(page):
    return re.findall(r"(?s)```sql\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"))


@needs_shared
def test_your_plant():
    Path("hidr.dat").symlink_to(DATA / "plant/hidr_f64_2026-05.dat")
    Path("polinjus.csv").symlink_to(DATA / "plant/polinjus_2025-10.csv")
    Path("flows.csv").symlink_to(DATA / "flows/ons_monthly_natural_flows.csv")
    assert follow("your-plant.md") > 10


@pytest.mark.slow
def test_the_plan_of_record_and_the_auditors_questions_on_a_date():
    assert follow("record.md") == 8
    in_force, known, _ = sql_blocks("warehouse.md")[0].split(";")

    def on(query, day):
        return vazante.sql(query.replace("'DATE'", f"'{day}'"))

    assert on(in_force, "2200-01-01")["run_id"].item() == vazante.current().run_id
    assert on(in_force, "2000-01-01").is_empty() and on(known, "2021-05-31").is_empty()
    assert on(known, "2021-06-01").filter(kind="remaining")["remaining_days"].item() == 200


@pytest.mark.slow
def test_nightly(migrated):
    assert follow("nightly.md") == 3
    (errors,) = sql_blocks("forecasts.md")
    assert "raw_bias_percent" in vazante.sql(errors).columns


@needs_shared
@pytest.mark.slow
def test_fit():
    Path("hidr.dat").symlink_to(DATA / "plant/hidr_2025-08.dat")
    Path("records.csv").symlink_to(DATA / "records/machadinho_daily_2001_2024.csv")
    assert follow("fit.md") == 2


@pytest.mark.slow
def test_sweep():
    assert follow("sweep.md") == 2


@pytest.mark.slow
def test_backtest(tmp_path):
    record = "month,inflow_m3s\n" + "".join(
        f"{y}-{m:02},150\n" for y in range(2012, 2026) for m in range(1, 13)
    )
    inflows = {"file": "flows.csv", "use": "years", "years": [2012, 2014]}
    tiny(tmp_path, [0] * 7, files={"flows.csv": record}, inflows=inflows).rename(
        "ensemble-1968-2014.toml"
    )
    assert follow("backtest.md") == 1


def test_warehouse_and_its_ten_questions():
    assert follow("warehouse.md") == 5
    run = vazante.runs()[0]
    _, text = sql_blocks("warehouse.md")
    answers = [vazante.sql(query.replace("RUN", run["run_id"])) for query in text.split(";")[:-1]]
    assert len(answers) == 10 and all(len(answer) for answer in answers)
    assert answers[4]["cost_brl"].sum() == pytest.approx(run["cost_brl"])
    assert answers[8].item() and answers[9].item()


def test_every_key_is_in_the_input_reference():
    words = set(re.findall(r"\w+", (ROOT / "docs/inputs.md").read_text("utf-8")))
    schemas = [model.model_json_schema() for model in (Study, Plant, Group)]
    parts = [part for schema in schemas for part in (schema, *schema.get("$defs", {}).values())]
    assert {key for part in parts for key in part["properties"]} <= words


def test_every_link_leads_to_a_page_and_a_heading():
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for target, anchor in re.findall(
            r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")
        ):
            file = page.parent / target if target else page
            assert file.exists(), f"{page.name}: {target}"
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", file.read_text("utf-8"))
                anchors = {re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings}
                assert anchor in anchors, f"{page.name}: {target}#{anchor}"
