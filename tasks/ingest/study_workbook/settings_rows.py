"""The rows of a new settings sheet. Workbooks in use have these labels, so none may change."""

from typing import NamedTuple

from vazante.schemas.messages import Message, msg


class SettingRow(NamedTuple):
    key: str  # which is its label in English
    portuguese: str
    help: Message


SECTIONS: dict[Message, tuple[SettingRow, ...]] = {
    msg("The study"): (
        SettingRow("name", "Nome do estudo", msg("The title of its reports.")),
        SettingRow(
            "id",
            "Identificador",
            msg("Keep it from year to year, so that work and facts carry over."),
        ),
        SettingRow("start", "Início", msg("The first day of the horizon.")),
        SettingRow("end", "Fim", msg("The last day of the horizon.")),
        SettingRow(
            "tail_days",
            "Dias após o fim",
            msg("Days after the end that are costed too. Empty is 0."),
        ),
        SettingRow(
            "plant",
            "Arquivo da usina",
            msg("The plant file. Paths start from this workbook's folder."),
        ),
        SettingRow(
            "tasks",
            "Arquivo de tarefas",
            msg("Leave it empty to use this workbook's sheet of tasks."),
        ),
        SettingRow(
            "several_units",
            "Várias unidades",
            msg("What a task on a range of units means, where its row does not say."),
        ),
    ),
    msg("The river"): (
        SettingRow("inflows.file", "Arquivo de vazões", msg("The record of the river's flows.")),
        SettingRow(
            "inflows.use",
            "Uso das vazões",
            msg(
                "dates: the file's own. years: each past year is a scenario. mean: their mean. "
                "synthetic: drawn years."
            ),
        ),
        SettingRow(
            "inflows.years",
            "Anos das vazões",
            msg("The first and the last year to use, as 1968; 2014. Empty is all."),
        ),
        SettingRow(
            "inflows.site",
            "Local das vazões",
            msg("One of the file's reservoirs or stations, if it has several."),
        ),
        SettingRow(
            "inflows.column",
            "Coluna das vazões",
            msg("The column that holds the flow, if that is in doubt."),
        ),
        SettingRow(
            "inflows.count",
            "Número de anos sintéticos",
            msg("How many synthetic years are drawn. Empty is 100."),
        ),
    ),
    msg("Rules of the schedule"): (
        SettingRow(
            "rules.max_starts_per_day",
            "Máximo de inícios por dia",
            msg("The most tasks that start on one day. Empty is no limit."),
        ),
        SettingRow(
            "rules.max_units_out",
            "Máximo de unidades paradas",
            msg("The most units out at once, known outages included. Empty is no limit."),
        ),
        SettingRow(
            "rules.start_weekdays",
            "Dias da semana para iniciar",
            msg("The weekdays on which work may start, as mon-fri. Empty is any."),
        ),
        SettingRow(
            "rules.holidays",
            "Datas sem início",
            msg("Dates on which no work starts, as 2021-04-21; 2021-12-25."),
        ),
        SettingRow(
            "rules.notice_days",
            "Dias de antecedência",
            msg("The days of notice that the system operator needs before a start, in a replan."),
        ),
    ),
    msg("What a plan minimizes"): (
        SettingRow(
            "objective.minimize", "Minimizar", msg("spill (m³/s·day), penalty (MWh) or cost (R$).")
        ),
        SettingRow(
            "objective.cvar_weight",
            "Peso do CVaR",
            msg("How much the worst scenarios count, from 0 to 1. Empty is 0."),
        ),
        SettingRow(
            "objective.cvar_level",
            "Nível do CVaR",
            msg("At 0.9, the worst tenth of the scenarios are those that count. Empty is 0.9."),
        ),
    ),
    msg("Regulation and market"): (
        SettingRow(
            "regulation.penalty_rule",
            "Regra de penalidade",
            msg(
                "Which hours out count. always: all. spill: those on days with spill. needed: "
                "those of units that were needed."
            ),
        ),
        SettingRow(
            "regulation.history",
            "Arquivos do histórico",
            msg("Files of the hours already recorded, with ; between them."),
        ),
        SettingRow(
            "market.pld_brl_mwh",
            "PLD (R$/MWh)",
            msg("The spot price: one figure, twelve with ; between them, or a file."),
        ),
        SettingRow(
            "market.submarket", "Submercado", msg("Picks one from a price file that has several.")
        ),
        SettingRow(
            "market.teo_brl_mwh", "TEO (R$/MWh)", msg("The optimization energy tariff. Empty is 0.")
        ),
        SettingRow("market.gsf", "GSF", msg("The generation scaling factor. Empty is 1.")),
        SettingRow(
            "market.discount_rate",
            "Taxa de desconto",
            msg("A yearly rate, as 0.08 or 8%. Empty is 0."),
        ),
    ),
    msg("Failures and overruns"): (
        SettingRow(
            "uncertainty.forced_rate",
            "Taxa de parada forçada",
            msg("The share of time in forced outages, or the word history. Empty is none."),
        ),
        SettingRow(
            "uncertainty.mean_repair_days",
            "Dias médios de reparo",
            msg("The mean length of a forced outage."),
        ),
        SettingRow(
            "uncertainty.overrun_chance",
            "Chance de atraso",
            msg("The chance that a task overruns, from 0 to 1. Empty is 0."),
        ),
        SettingRow(
            "uncertainty.mean_overrun_share",
            "Atraso médio",
            msg("The mean overrun, as a share of the task's length. Empty is 0.2."),
        ),
        SettingRow(
            "uncertainty.samples", "Amostras", msg("Draws for each scenario of flows. Empty is 1.")
        ),
    ),
    msg("When the plan is redone"): (
        SettingRow(
            "replan.approval",
            "Aprovação",
            msg("manual: a replan is a proposal until it is adopted. Empty is auto."),
        ),
        SettingRow(
            "replan.freeze_days",
            "Dias congelados",
            msg("No start moves into or out of so many days ahead. Empty is 14."),
        ),
        SettingRow(
            "replan.min_gain",
            "Ganho mínimo",
            msg("The share of the objective that moving work must gain. Empty is 0.01."),
        ),
        SettingRow(
            "replan.move_cost_days",
            "Custo de mover (dias)",
            msg("A start moves only if that gains so many days of one unit. Empty is 0."),
        ),
        SettingRow(
            "replan.anchor",
            "Corrigir o viés da previsão",
            msg("yes corrects a forecast's bias against the observed river. Empty is no."),
        ),
        SettingRow(
            "replan.smooth",
            "Suavizar cenários",
            msg("yes gives far fewer moves, in a longer run. Empty is no."),
        ),
    ),
    msg("Where a number or a date is in doubt"): (
        SettingRow(
            "formats.decimal", "Separador decimal", msg("The decimal mark of text such as 1.234.")
        ),
        SettingRow(
            "formats.dates",
            "Ordem das datas",
            msg("Whether the day or the month comes first in text such as 01/02/2021."),
        ),
    ),
}
ROWS = [row for rows in SECTIONS.values() for row in rows]
