"""A workbook's settings and rules give the study that its TOML would, or name the cell at fault."""

import hashlib
from datetime import date

import pytest

from support import day
from support.workbooks import editing, tiny_workbook
from vazante.schemas.errors import InputError
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.study import read_case, read_study

PRICES = [100.5, *range(101, 112)]
TYPED_PRICES = ["100,5", *map(str, PRICES[1:])]


def setting(path, key, overrides=None):
    value = read_study(path, overrides, Reading()).model_dump()
    for part in key.split("."):
        value = value[int(part) - 1] if part.isdigit() else value[part]
    return value


def faults(path, overrides=None):
    with pytest.raises(InputError) as raised:
        read_case(path, overrides)
    return list(raised.value.faults)


def warnings(path):
    return [note.text for note in read_case(path).notes if note.kind == "warning"]


def unread_sheets(path):
    (text,) = warnings(path)
    return text.removeprefix("study.xlsx: these sheets are not read: ").partition(". ")[0]


@pytest.mark.parametrize(
    ("key", "cell", "expected"),
    [
        ("id", 2021, "2021"),
        ("name", "[draft] 1,5; 2", "[draft] 1,5; 2"),
        ("end", "31/01/2021", date(2021, 1, 31)),
        ("end", "5 de março de 2021", date(2021, 3, 5)),
        ("end", 44227, date(2021, 1, 31)),
        ("market.pld_brl_mwh", "R$ 1.280,5", 1280.5),
        ("market.pld_brl_mwh", "pld, 2021.csv", "pld, 2021.csv"),
        ("market.pld_brl_mwh", "; ".join(TYPED_PRICES), PRICES),
        ("market.pld_brl_mwh", " ".join(TYPED_PRICES), PRICES),
        ("market.pld_brl_mwh", ", ".join(TYPED_PRICES), PRICES),
        ("market.pld_brl_mwh", ",".join(["100"] * 12), [100] * 12),
        ("market.pld_brl_mwh", str(PRICES), PRICES),
        ("market.pld_brl_mwh", PRICES, PRICES),  # across the row
        ("market.pld_brl_mwh", [90, "from the 2021 deck"], 90),
        ("market.discount_rate", "8,5%", 0.085),
        ("market.gsf", 1.125, 1.125),
        ("inflows.years", "1968 a 2014", (1968, 2014)),
        ("inflows.use", "Média", "mean"),
        ("replan.anchor", "Sim", True),
        ("replan.smooth", True, True),
        (
            "rules.start_weekdays",
            "de segunda-feira a quarta e sábado",
            ["mon", "tue", "wed", "sat"],
        ),
        ("rules.start_weekdays", "Sat - Mon", ["sat", "sun", "mon"]),
        ("rules.holidays", day(3), [day(3)]),
        ("rules.holidays", "02/01/2021, 25/12/2021", [day(1), date(2021, 12, 25)]),
        ("regulation.history", "a, 1.csv; b.csv", ["a, 1.csv", "b.csv"]),
        ("regulation.allowances.GMT.used_hours.A", "12,5", 12.5),
        ("regulation.entered_service.A", day(0), day(0)),
        ("formats.decimal", "vírgula", ","),
        ("formats.outages.delimiter", ";", ";"),
        ("columns.tasks.days", "Duração prevista", "Duração prevista"),
    ],
)
def test_a_value_as_people_type_it(tmp_path, key, cell, expected):
    assert setting(tiny_workbook(tmp_path, settings={key: cell}), key) == expected


def test_a_list_may_run_down_its_column_or_be_numbered(tmp_path):
    numbered = {f"market.pld_brl_mwh.{month}": price for month, price in enumerate(PRICES, 1)}
    settings = {"market.pld_brl_mwh": None} | numbered | {"rules.holidays": day(1), None: day(2)}
    path = tiny_workbook(tmp_path, settings=settings)
    assert setting(path, "market.pld_brl_mwh") == PRICES
    assert setting(path, "rules.holidays") == [day(1), day(2)]


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"start": None}, "cell B3: start is missing"),
        ({"inflows.file": None}, "cell B6: inflows.file is missing"),
        ({"end": "soon"}, 'cell B4: end "soon" is not a date'),
        ({"end": "jan/2021"}, 'cell B4: end "jan/2021" is not a date'),
        ({"end": "01/02/2021"}, 'cell B4: end "01/02/2021" may be 2021-01-02 or 2021-02-01'),
        ({"market.pld_brl_mwh": "1.234"}, 'cell B7: market.pld_brl_mwh "1.234" is ambiguous'),
        ({"market.gsf": 3}, "cell B10: market.gsf = 3: Input should be less than or equal to 2"),
        ({"tail_days": "4,6"}, "cell B10: tail_days = 4.6"),
        ({"tail_days": True}, 'cell B10: tail_days "True" is not a number'),
        ({"tail_days": [None, 5]}, "cell C10: tail_days has no value"),
        ({"id": "#REF!"}, 'cell B10: id "#REF!" is a formula\'s error'),
        ({"replan.anchor": "talvez"}, "is neither yes nor no"),
        ({"objective.minimize": "costs"}, 'Did you mean "cost"?'),
        ({"rules.start_weekdays": "mon-fry"}, "is no list of weekdays"),
        ({"rules.max_unit_out": 1}, 'cell A10: "rules.max_unit_out" is no setting. Did you mean'),
        ({"objective": "cost"}, "stands for a group of settings"),
        ({"Fim": day(5)}, 'B10: Fim is given in study.xlsx, sheet "Settings", cell B4 too'),
        ({"market.pld_brl_mwh.2": 5}, "cell B7 too"),
        ({"rules.holidays.2": day(1)}, "rules.holidays.1 is missing"),
        ({None: 7}, 'cell B10: "7" has no setting beside it'),
    ],
)
def test_a_fault_names_its_cell(tmp_path, settings, expected):
    (fault,) = faults(tiny_workbook(tmp_path, settings=settings))
    assert fault.startswith('study.xlsx, sheet "Settings"') and expected in fault


def test_what_settles_a_doubtful_date_or_number(tmp_path):
    doubtful = {"end": "10/01/2021", "market.pld_brl_mwh": "1.234"}
    path = tiny_workbook(tmp_path, settings=doubtful | {"formats.decimal": ","})
    assert setting(path, "market.pld_brl_mwh", {"formats.dates": "day-first"}) == 1234
    assert setting(path, "end", {"formats.dates": "month-first"}) == date(2021, 10, 1)
    path = tiny_workbook(tmp_path, settings={"end": "10/01/2021"}, title="Configurações")
    assert 'cell B4: "10/01/2021" is read as 2021-01-10' in warnings(path)[0]


def test_the_sheets_of_rules(tmp_path):
    path = tiny_workbook(
        tmp_path,
        settings={"rules.crews.1.name": "crane", "rules.crews.1.size": 1},
        Equipes=[["Quadro"], ["Nome", "Tamanho", "De"], ["Mec", 3], [], ["Mec", 1, "15/01/2021"]],
        Limits=[["UGs", "max_out", "Data fim"], ["a + b", 1, day(4)], [None, 0]],
        Calendars=[
            ["name", "weekdays", "holidays", "hours_per_day"],
            ["shop", "seg a sáb", "BR; 2021-01-05", "7,5"],
        ],
    )
    with editing(path) as book:
        book["Limits"].sheet_state = "hidden"
    rules = read_case(path, {"rules.crews.2.size": 4}).study.rules
    crews = [(crew.name, crew.size, crew.first) for crew in rules.crews]
    assert crews == [("crane", 1, None), ("Mec", 4, None), ("Mec", 1, day(14))]
    limits = [(limit.units, limit.max_out, limit.last) for limit in rules.limits]
    assert limits == [(["A", "B"], 1, day(4)), (None, 0, None)]
    (shop,) = rules.calendars
    # New Year's Day, a Saturday, a Sunday, a Monday, and the added day off.
    assert [shop.works_on(day(number)) for number in range(5)] == [False, True, False, True, False]
    assert shop.hours_per_day == 7.5


def test_the_faults_of_all_sheets_come_together(tmp_path):
    path = tiny_workbook(
        tmp_path,
        Crews=[["name", "size", "from", "to"], ["Mec"], [], ["El", -1], ["Civ", 1, day(3), day(1)]],
        Tasks=[["unit", "days"], ["A", 2], ["Z", 2]],
        Outages=[["unit", "start", "end"], ["A", day(1), "never"]],
    )
    places = [fault.partition(":")[0].removeprefix("study.xlsx, sheet ") for fault in faults(path)]
    assert places == [
        '"Crews", cell B2', '"Crews", cell B4', '"Crews", row 5', '"Tasks", row 3',
        '"Outages", row 2',
    ]  # fmt: skip
    path = tiny_workbook(tmp_path, Limits=[["units", "max_out"], ["A", 1], ["A+Z", 1]])
    assert faults(path)[0].startswith('study.xlsx, sheet "Limits", cell A3: unit "Z"')


def test_a_fault_of_set_is_not_blamed_on_a_cell(tmp_path):
    path = tiny_workbook(tmp_path, settings={"market.gsf": ["high", "assumed"]})
    assert faults(path, {"market.gsf": 3})[0].startswith("study.xlsx with --set: market.gsf = 3")
    assert read_case(path, {"market.gsf": 0.8}).notes == ()


def test_empty_sheets_are_silent_and_others_are_named_once(tmp_path):
    path = tiny_workbook(
        tmp_path,
        Crews=[],
        Limits=[["Our limits"], ["name", "max_out"]],
        Links=[["from", "to"]],
        Outages=[["unit", "start", "end"], ["A", day(1), day(2)]],
        Budget=[["unit", "days"], ["A", 9]],
        Blank=[],
        **{"# sums": [[1, 2]]},
    )
    assert unread_sheets(path) == '"Budget"'
    case = read_case(path)
    assert [task.days for task in case.tasks] == [2, 2] and case.outages.height == 1
    hashes = dict(case.sources.select("role", "sha256").rows())
    assert hashes["study"] == hashes["outages"] == hashlib.sha256(path.read_bytes()).hexdigest()


def test_rules_without_a_header_are_not_taken_for_an_empty_sheet(tmp_path):
    (fault,) = faults(tiny_workbook(tmp_path, Limits=[["flood", "A", 0]]))
    assert 'sheet "Limits": no header row was found' in fault


def test_the_tasks_may_lie_elsewhere(tmp_path):
    plan = [["unit", "days"], ["A", 9]]
    path = tiny_workbook(tmp_path, settings={"formats.tasks.sheet": "Plano"}, Plano=plan)
    assert [task.days for task in read_case(path).tasks] == [9]
    assert unread_sheets(path) == '"Tasks"'
    path = tiny_workbook(tmp_path, Tasks=plan)
    assert [task.days for task in read_case(path, {"tasks": "tasks.csv"}).tasks] == [2, 2]
    path = tiny_workbook(tmp_path, settings={"tasks": "tasks.csv"}, Tasks=plan)
    assert unread_sheets(path) == '"Tasks"'


@pytest.mark.parametrize(
    ("sheets", "expected"),
    [
        ({"Settings": None}, "vazante init FOLDER --xlsx"),
        ({"Tasks": None}, 'it has no sheet "Tasks"'),
        ({"Settings": [["start", day(0)]]}, 'Write "setting" and "value"'),
        ({"Tarefas": [["unit", "days"], ["A", 1]]}, '"Tasks", "Tarefas" stand for the same thing'),
    ],
)
def test_a_workbook_that_is_no_whole_study(tmp_path, sheets, expected):
    (fault,) = faults(tiny_workbook(tmp_path, **sheets))
    assert expected in fault


def test_a_column_of_the_users_is_no_value_and_is_named(tmp_path):
    path = tiny_workbook(tmp_path, settings={"rules.holidays": [day(1), day(2)]})
    with editing(path) as book:
        book["Settings"]["C1"] = "last year"
        book["Settings"]["F2"] = "old name"
    assert setting(path, "rules.holidays") == [day(1)]
    assert warnings(path) == [
        'study.xlsx, sheet "Settings": the cells F2, C10 are not read. A value counts only in the '
        'column "value".'
    ]


def test_a_sheet_of_settings_that_was_rearranged(tmp_path):
    plain = read_study(tiny_workbook(tmp_path), {}, Reading())
    path = tiny_workbook(tmp_path)
    with editing(path) as book:
        header, *rows = ([value, label] for label, value, _note in book["Settings"].values)
        del book["Settings"]
        sheet = book.create_sheet("settings ")
        for row in (["Our plan"], *rows[:3], header, [], *rows[3:]):
            sheet.append(row)
    assert read_study(path, {}, Reading()) == plain and warnings(path) == []


def test_a_merged_cell_holds_for_each_of_its_rows(tmp_path):
    path = tiny_workbook(
        tmp_path,
        settings={"rules.max_units_out": 1, "rules.max_starts_per_day": None},
        Limits=[["units", "max_out"], ["A", 1], [None, 0]],
    )
    with editing(path) as book:
        book["Settings"].merge_cells("B10:B11")
        book["Limits"].merge_cells("A2:A3")
    assert setting(path, "rules.max_starts_per_day") == 1
    assert setting(path, "rules.limits.2.units") == ["A"]


def test_faults_that_are_found_later_name_their_sheet(tmp_path):
    path = tiny_workbook(tmp_path, Calendars=[["name", "holidays"], ["shop", "BR-XX"]])
    assert faults(path)[0].startswith('study.xlsx, sheet "Calendars": the holidays of "BR-XX"')
    path = tiny_workbook(tmp_path, settings={"regulation.entered_service.Z": day(0)})
    assert faults(path)[0].startswith('study.xlsx, sheet "Settings": "Z" in regulation.entered')


def test_a_toml_study_may_name_sheets_of_a_users_workbook(tmp_path):
    work = [["Tarefa", "Unidade", "Dias"], ["one", "A", 3], ["two", "B", 1]]
    sheets = {"Settings": None, "Tasks": None, "Rede": [["De", "Para"], ["one", "two"]]}
    tiny_workbook(tmp_path, Plano=work, **sheets)
    keys = {"tasks": "study.xlsx", "formats.tasks.sheet": "Plano"}
    keys |= {"links": "study.xlsx", "formats.links.sheet": "Rede"}
    one, two = read_case(tmp_path / "study.toml", keys).tasks
    assert (one.days, two.days, [link.before for link in two.links]) == (3, 1, ["one"])
