"""A small table of each kind, with its reader and what that must give. All figures are made up."""

from collections.abc import Callable
from datetime import date, datetime
from functools import partial
from typing import NamedTuple

from support.inputs import brazilian
from support.tables import curve_of, plant_of
from vazante.schemas.plant import Forebay
from vazante.schemas.study import Inflows, Study
from vazante.tasks.ingest.forebay import read_forebay
from vazante.tasks.ingest.history.read import read_history
from vazante.tasks.ingest.inflows.read import read_inflows
from vazante.tasks.ingest.outages import read_outages, read_rows
from vazante.tasks.ingest.prices.read import read_price_file
from vazante.tasks.ingest.progress import read_progress
from vazante.tasks.ingest.tasks import read_tasks


class Kind(NamedTuple):
    table: str  # its name in [formats] and [columns]
    header: dict[str, str]  # by our name; a header of two rows breaks at the bar
    rows: list[tuple]
    read: Callable  # of a path and a reading
    expected: list[tuple]

    @property
    def headers(self):
        return [name.replace("|", " ") for name in self.header.values()]


def as_text(rows, delimiter=";", day="%d/%m/%Y", number=brazilian, end="\r\n", quote=""):
    """By default as a spreadsheet in Brazil saves it."""

    def cell(value):
        if isinstance(value, date):
            return value.strftime(f"{day} %H:%M" if isinstance(value, datetime) else day)
        return number(value) if isinstance(value, float) else "" if value is None else str(value)

    return "".join(delimiter.join(quote + cell(each) + quote for each in row) + end for row in rows)


def march(day, hour=None):
    return date(2021, 3, day) if hour is None else datetime(2021, 3, day, hour)


PLANT = plant_of()
STUDY = Study(start=march(13), end=march(15), plant="p", tasks="t", inflows=Inflows(file="f"))


def tasks(path, reading):
    found = read_tasks(path, None, PLANT, reading)
    return [(task.task, task.unit, task.days, task.latest_end, task.derate) for task in found]


def outages(path, reading):
    return read_outages(path, PLANT, reading)["unit", "start_time", "end_time", "derate"].rows()


def schedule(path, reading):
    rows = read_rows(path, "schedule", PLANT, reading)
    return rows["unit", "start_time", "end_time", "derate"].rows()


def progress(path, reading):
    found = read_progress(path, ["Revisão", "Inspeção"], march(20), reading)
    return [(task, done.started, done.remaining_days) for task, done in found.items()]


def prices(path, reading):
    return list(read_price_file(path, None, reading).means.items())


def history(path, reading):
    found = read_history([path], PLANT, None, reading).hours
    return found["unit", "month", "scheduled_hours", "forced_hours"].rows()


def forebay(path, reading):
    found = read_forebay(path.parent, Forebay(level_m=path.name), STUDY, reading)
    return found["date", "level_m"].rows()


def flows(role, path, reading):
    return read_inflows(path, Inflows(file=path.name), reading, role)["date", "inflow_m3s"].rows()


def curve(table, header, points):
    expected = [(*point, None)[:3] for point in points]
    return Kind(table, header, points, partial(curve_of, table), expected)


TASKS = [("Revisão", "A", 3, march(25), 0.25), ("Inspeção", "B", 12, march(30), 1.0)]
STOPS = {"unit": "Máquina", "start": "Data|início", "end": "Data|término", "derate": "Restrição"}
STOP_ROWS = [("A", march(13), march(14), 0.25), ("B", march(20), march(20), 1.0)]
STOP_TIMES = [("A", march(13, 0), march(15, 0), 0.25), ("B", march(20, 0), march(21, 0), 1.0)]
REPORTS = [("Revisão", march(13), 4), ("Inspeção", march(15), 10)]
FLOWS = [(march(13), 1234.5), (march(14), 1100.25), (march(15), 987.0)]
FIVE = [(1000.5 * n, 50 + n / 4) for n in range(1, 6)]
KINDS = {
    "tasks": Kind(
        "tasks",
        {
            "task": "Serviço",
            "unit": "Unidade",
            "days": "Duração|(dias)",
            "latest_end": "Prazo",
            "derate": "Restrição",
        },
        TASKS,
        tasks,
        TASKS,
    ),
    "outages": Kind("outages", STOPS, STOP_ROWS, outages, STOP_TIMES),
    "schedule": Kind("schedule", STOPS, STOP_ROWS, schedule, STOP_TIMES),
    "progress": Kind(
        "progress",
        {"task": "Serviço", "started": "Início|real", "remaining_days": "Dias|restantes"},
        REPORTS,
        progress,
        REPORTS,
    ),
    "prices": Kind(
        "prices",
        {"month": "Mês", "pld_brl_mwh": "Preço|(R$/MWh)"},
        [(date(2021, 1, 15), 1234.5), (date(2021, 2, 15), 98.25), (march(15), 100.0)],
        prices,
        [(date(2021, 1, 1), 1234.5), (date(2021, 2, 1), 98.25), (march(1), 100.0)],
    ),
    "monthly hours": Kind(
        "history",
        {"unit": "Máquina", "month": "Mês", "hdp": "HDP|(h)", "hdf": "HDF|(h)"},
        [("A", march(31), 100.5, 6.25), ("B", march(31), 0.0, 12.0)],
        history,
        [("A", march(1), 100.5, 6.25), ("B", march(1), 0.0, 12.0)],
    ),
    "event log": Kind(
        "history",
        {
            "uge_id": "uge|id",
            "dtini_verif": "dtini|verif",
            "tpestoper_id": "tpestoper|id",
            "panocr_id": "panocr|id",
            "ogresdes_id": "ogresdes|id",
            "valdisp": "valdisp",
        },
        [
            ("A", march(1, 0), "LIG", "NOR", None, 10.0),
            ("A", march(13, 6), "DPR", None, "GUM", 0.0),
            ("A", march(14, 12), "LIG", "RFO", "GUM", 7.5),
            ("A", march(14, 20), "LIG", "NOR", None, 10.0),
            ("B", march(1, 0), "LIG", "NOR", None, 10.0),
        ],
        history,
        [("A", march(1), 30.0, 2.0), ("B", march(1), 0.0, 0.0)],  # 8 h at a quarter
    ),
    "forebay": Kind(
        "forebay",
        {"date": "Data", "level_m": "Nível|(m)"},
        [(march(13), 1070.5), (march(15), 1071.0)],
        forebay,
        [(march(13), 1070.5), (march(14), 1070.75), (march(15), 1071.0)],
    ),
    "volume_curve": curve(
        "volume_curve", {"volume_hm3": "Volume|(hm³)", "level_m": "Nível|(m)"}, FIVE
    ),
    "tailrace": curve("tailrace", {"outflow_m3s": "Vazão|(m³/s)", "level_m": "Nível|(m)"}, FIVE),
    "flow_table": curve(
        "flow_table",
        {"head_m": "Queda|líquida", "flow_m3s": "Vazão|(m³/s)", "power_mw": "Potência|(MW)"},
        [(9.5, 1000.25, 80.5), (12.0, 1100.0, 110.0)],
    ),
    "hill_chart": curve(
        "hill_chart",
        {"head_m": "Queda|(m)", "flow_m3s": "Vazão|(m³/s)", "efficiency": "Eficiência"},
        [(head, flow, 0.75) for head in (9.5, 10.0, 11.0) for flow in (900.0, 1000.5, 1100.0)],
    ),
    **{
        role: Kind(
            role, {"date": "Data", "inflow_m3s": "Vazão|(m³/s)"}, FLOWS, partial(flows, role), FLOWS
        )
        for role in ("inflows", "forecast", "observed")
    },
}
