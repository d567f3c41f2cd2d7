"""The columns of the task list and of the links, and the headers that stand for each."""

from vazante.tasks.ingest.units import UNIT_HEADERS

TASK_HEADERS = "tarefa name nome atividade servico"
# Our name for each column, with its usual header in Portuguese, in the order of a template.
TASKS_IN_PORTUGUESE = {
    "task": "Tarefa",
    "unit": "Unidade",
    "days": "Dias",
    "hours": "Horas",
    "calendar": "Calendário",
    "earliest_start": "Início mais cedo",
    "latest_end": "Fim mais tarde",
    "fixed_start": "Início fixo",
    "crew": "Equipe",
    "crew_size": "Tamanho da equipe",
    "after": "Após",
    "min_gap_days": "Intervalo mínimo",
    "max_gap_days": "Intervalo máximo",
    "repeats": "Repetições",
    "last_done": "Última execução",
    "due_hours": "Horas até vencer",
    "during": "Durante",
    "derate": "Restrição",
    "kind": "Tipo",
    "together": "Juntas",
    "skip_cost": "Custo de não fazer",
    "preferred_start": "Início preferido",
    "delay_cost": "Custo por dia de desvio",
    "priority": "Prioridade",
    "cost_brl": "Custo (R$)",
}
LINKS_IN_PORTUGUESE = {
    "from": "De",
    "to": "Para",
    "type": "Tipo",
    "min_days": "Mínimo de dias",
    "max_days": "Máximo de dias",
}

# These are always ours: a cell that cannot be read is an error, and so is a header nearly so.
FIRM_COLUMNS = {
    "task": TASK_HEADERS,
    "unit": UNIT_HEADERS,
    "days": "dias duracao duracao_dias duracao_em_dias duration duration_days",
    "earliest_start": "inicio_mais_cedo inicio_minimo",
    "latest_end": "fim_mais_tarde fim_maximo prazo",
    "fixed_start": "inicio_fixo",
    "crew": "equipe",
    "crew_size": "tamanho_equipe tamanho_da_equipe pessoas",
    "after": "apos depois_de predecessora",
    "min_gap_days": "intervalo_minimo intervalo_minimo_dias intervalo_dias",
    "repeats": "repeticoes",
    "during": "durante",
    "derate": "restricao reducao",
}
LATER_COLUMNS = {
    "hours": "horas",
    "calendar": "calendario",
    "max_gap_days": "intervalo_maximo",
    "last_done": "ultima_execucao",
    "due_hours": "horas_ate_vencer",
    "kind": "tipo",
    "together": "juntas",
    "skip_cost": "custo_de_nao_fazer",
    "preferred_start": "inicio_preferido",
    "delay_cost": "custo_por_dia_de_desvio",
    "priority": "prioridade",
    "cost_brl": "custo_r",
}
LINK_COLUMNS = {
    "from": "de predecessor predecessora antecessora origem before",
    "to": "para successor sucessora destino",
    "type": "tipo link_type tipo_de_vinculo tipo_de_ligacao vinculo relacao",
    "min_days": "minimo_de_dias dias_minimos minimo min lag lag_days min_lag min_lag_days "
    "defasagem latencia espera intervalo_minimo defasagem_minima",
    "max_days": "maximo_de_dias dias_maximos maximo max max_lag max_lag_days intervalo_maximo "
    "defasagem_maxima",
}
