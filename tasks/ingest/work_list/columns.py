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

# SAP PM's functional location, whose cells are paths such as `UHE-SAE-UG01-TURB`.
LOCATION_HEADERS = (
    "local_de_instalacao local_instalacao loc_instalacao local_instal functional_location "
    "functional_loc funct_location tplnr"
)
# These are always ours: a cell that cannot be read is an error, and so is a header nearly so.
BASIC_COLUMNS = {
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
# A list may have one of these headers and mean something else by it. The likeliest comes first, and
# the last of each are SAP PM's labels and its technical names. Every column of ours has an entry:
# an empty one has no headers but its basic ones.
AMBIGUOUS_COLUMNS = {
    "task": "",
    "unit": "ugs unidades_geradoras maquinas gerador grupo_gerador generating_unit generator "
    f"machine turbine {LOCATION_HEADERS} equipamento equipment ativo asset tag "
    "campo_de_ordenacao campo_ordenacao sort_field objeto_tecnico technical_object equnr eqfnr",
    "days": "duracao_prevista duracao_estimada duracao_planejada duracao_programada "
    "duracao_da_parada dias_de_parada dias_parada dias_previstos dias_corridos dias_uteis "
    "no_de_dias n_de_dias numero_de_dias qtd_dias tempo_de_parada planned_duration "
    "estimated_duration scheduled_duration duracao_agendada outage_days working_days "
    "duracao_dias_uteis duracao_em_dias_uteis duracao_dias_corridos duration_working_days "
    "duracao_normal normal_duration norm_duration dauno",
    "hours": "horas duracao_h duracao_horas duracao_em_horas horas_de_parada duration_h "
    "duration_hours outage_hours",
    "calendar": "calendario calendario_da_tarefa calendario_de_trabalho task_calendar "
    "work_calendar working_calendar",
    "earliest_start": "nao_antes_de a_partir_de data_minima data_de_inicio_mais_cedo "
    "nao_iniciar_antes_de not_before start_no_earlier_than earliest_start_date",
    "latest_end": "data_limite prazo_final prazo_limite data_maxima termino_mais_tarde "
    "termino_maximo vencimento data_de_vencimento nao_terminar_depois_de deadline due_date "
    "latest_finish latest_end_date finish_no_later_than",
    "fixed_start": "data_fixa data_de_inicio_fixa deve_iniciar_em must_start_on",
    "crew": "equipes crews equipe_responsavel equipe_executante turma team recurso recursos "
    "nomes_dos_recursos nomes_de_recursos resource resources resource_names centro_de_trabalho "
    "centro_trabalho centro_de_trabalho_responsavel centro_trab_respons centrab_respon "
    "centro_de_trabalho_principal main_work_center main_work_centre main_workctr mainworkctr "
    "mn_wk_ctr work_center work_centre arbpl gewrk vaplz",
    "crew_size": "efetivo no_de_pessoas n_de_pessoas numero_de_pessoas qtd_pessoas "
    "quantidade_de_pessoas headcount people anzzl",
    "after": "predecessoras predecessores antecessora antecessoras depende_de predecessor "
    "predecessors depends_on",
    "min_gap_days": "",
    "max_gap_days": "intervalo_maximo intervalo_maximo_dias",
    "repeats": "",
    "last_done": "ultima_execucao data_da_ultima_execucao ultima_realizacao ultima_manutencao",
    "due_hours": "horas_ate_vencer horas_ate_a_manutencao horas_de_operacao_restantes",
    "during": "",
    "derate": "",
    "kind": "tipo",
    "together": "juntas juntos em_conjunto",
    "skip_cost": "custo_de_nao_fazer custo_de_nao_executar custo_de_omissao",
    "preferred_start": "inicio_preferido inicio_preferencial inicio_desejado data_preferida "
    "data_preferencial data_desejada",
    "delay_cost": "custo_por_dia_de_desvio custo_de_atraso custo_do_atraso",
    "priority": "prioridade priok",
    "cost_brl": "custo_r custo_brl custo custo_previsto custo_estimado custo_planejado custo_total "
    "cost custos_totais_plan custtotpl totalplnndcosts total_planned_costs",
}
# An order's number, the likeliest first: `Ordem`, `Nº da OS`, `Ordem SAP`, `Work order no`.
_NUMBER_OF = [
    f"{number}_{of}"
    for number in ("no", "n", "numero", "nr", "num", "cod", "codigo")
    for of in ("da_", "", "de_")
]
_ORDER_HEADERS = [
    *(
        f"{number_of}{order}{system}"
        for system in ("", "_sap", "_pm")
        for number_of in ("", *_NUMBER_OF)
        for order in ("ordem", "os", "om", "ordem_de_servico", "ordem_de_manutencao", "aufnr")
    ),
    *(
        f"{order}{number}"
        for order in ("order", "work_order", "sap_order")
        for number in ("", "_number", "_no", "_id")
    ),
    "wo",
]
# These stay the user's own, and tell us something about the rows.
HINT_COLUMNS = {
    "order": " ".join(_ORDER_HEADERS),
    "id": "item no n numero codigo code identificacao task_id",
    "description": "nome_da_tarefa task_name descricao descricao_do_servico descricao_da_tarefa "
    "descricao_da_atividade texto_breve short_text texto_item_man texto_do_item_de_manutencao "
    "maintenance_item_text maintitem_text ktext ltxa1 pstxt",
    "start": "inicio data_inicio data_de_inicio inicio_previsto inicio_planejado inicio_programado "
    "inicio_agendado start_date planned_start scheduled_start sched_start data_base_do_inicio "
    "data_base_inicio inicio_base iniciobase basic_start_date bas_start_date basic_start gstrp "
    "gstrs data_planejada data_prevista data_programada planned_date plan_date plandate nplda "
    "data_base_inic data_base_ini dt_base_inic dt_base_inicio inic_base inic_programado",
    "finish": "fim termino conclusao data_fim data_de_fim data_de_termino fim_previsto "
    "termino_previsto fim_planejado fim_programado termino_agendado end end_date finish_date "
    "planned_finish scheduled_finish sched_finish data_base_do_fim data_base_fim fim_base "
    "basic_finish_date basic_fin_date basic_finish basic_end_date gltrp gltrs dt_base_fim",
    "duration_unit": "unidade_da_duracao unidade_duracao unid_duracao unidade_duracao_normal "
    "unid_duracao_normal unid_dur_normal unidade_de_tempo normal_duration_unit norm_duratn_un "
    "daune",
    "summary": "resumo",
    "outline_level": "nivel_da_estrutura_de_topicos",
    "status": "situacao status_do_sistema status_sistema system_status sttxt",
    "constraint_date": "data_da_restricao data_de_restricao",
    "successors": "sucessoras sucessora successor",
    "frequency": "periodicidade frequencia ciclo",
    "plant": "usina",
}
# Everyday headers whose letters happen to be like those of one of ours.
UNRELATED_HEADERS = (
    "area", "date", "centro_de_custo", "centro_custo", "cost_center", "cost_centre",
    "item_manutencao", "item_de_manutencao", "tipo_de_manutencao", "plano_de_manutencao",
)  # fmt: skip
LINK_COLUMNS = {
    "from": "de predecessor predecessora predecessors predecessoras antecessora origem before "
    "from_task tarefa_anterior ordem_anterior",
    "to": "para successor sucessora successors sucessoras destino to_task tarefa_seguinte "
    "ordem_seguinte task tarefa ordem",
    "type": "tipo link_type tipo_de_vinculo tipo_de_ligacao vinculo relacao",
    "min_days": "minimo_de_dias dias_minimos minimo min lag lag_days min_lag min_lag_days "
    "defasagem latencia espera intervalo_minimo defasagem_minima",
    "max_days": "maximo_de_dias dias_maximos maximo max max_lag max_lag_days intervalo_maximo "
    "defasagem_maxima",
}
