"""A run as plain text."""

from support import cli, direct, tiny
from support.reports import HOSTILE, stored
from vazante.tasks.report.schedule_rows import schedule_rows


def test_the_terminal_gets_no_control_characters(run):
    for command in (
        ["sql", "FROM schedule"],
        ["sql", "FROM schedule", "--csv"],
        ["explain", "latest", HOSTILE[2]],
    ):
        out = cli(*command).out
        assert "@a\\x1b[31m" in out and "\x1b" not in out


def test_schedule_rows_are_display_text_in_order_of_start(tmp_path):
    """Only days 2 and 3 are dry. The seal may take either, and the rotor is fixed on wet days."""
    tasks = "task,unit,days,fixed_start\nrotor,A,2,2021-01-04\nseal,B,1,\n"
    cost = direct("plan", tiny(tmp_path, [250, 0, 0, 250, 250], tasks))["cost_brl"]
    seal, rotor = schedule_rows(stored(), "pt-BR")
    assert (seal["Tarefa"], seal["Folga sem custo"]) == ("seal", "02/01/2021 a 03/01/2021")
    assert rotor == {
        "Tarefa": "rotor",
        "Unidade": "A",
        "Início": "04/01/2021",
        "Fim": "05/01/2021",
        "Dias": "2",
        "Folga sem custo": "04/01/2021 a 04/01/2021",
        "Energia penalizada (MWh)": "480",
        "Custo": f"R$ {cost:,.0f}".replace(",", "."),
    }
