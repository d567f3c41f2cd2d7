"""The sheets of a study's workbook, and the columns of those that no other reader knows."""

from typing import NamedTuple

from vazante.schemas.messages import Language
from vazante.tasks.ingest.tables.keys import header_key


class Title(NamedTuple):
    """A sheet's name. Workbooks in use have these, so they are no part of the catalogue."""

    english: str
    portuguese: str
    others: str = ""  # that are read too, as keys joined by spaces

    def in_language(self, lang: Language) -> str:
        return self.english if lang == "en" else self.portuguese

    def fits(self, name: str) -> bool:
        keys = [header_key(self.english), header_key(self.portuguese), *self.others.split()]
        return header_key(name) in keys


TITLES = {
    "settings": Title("Settings", "Configurações", "setting configuracao"),
    "tasks": Title("Tasks", "Tarefas", "task tarefa"),
    "crews": Title("Crews", "Equipes", "crew equipe"),
    "limits": Title("Limits", "Limites", "limit limite"),
    "calendars": Title("Calendars", "Calendários", "calendar calendario"),
    "links": Title("Links", "Vínculos", "link vinculo"),
    "outages": Title(
        "Outages", "Indisponibilidades", "outage known_outages paradas_conhecidas indisponibilidade"
    ),
    "lists": Title("Lists", "Listas"),  # what the drop-downs offer; it is never read
}

# Our name for each column, with its header in Portuguese.
SETTINGS_IN_PORTUGUESE = {
    "setting": "Configuração",
    "value": "Valor",
    "note": "Nota",
    "help": "Ajuda",
}
RULES_IN_PORTUGUESE = {
    "crews": {"name": "Nome", "size": "Tamanho", "from": "De", "to": "Até"},
    "limits": {
        "name": "Nome",
        "units": "Unidades",
        "max_out": "Máximo de paradas",
        "from": "De",
        "to": "Até",
    },
    "calendars": {
        "name": "Nome",
        "weekdays": "Dias da semana",
        "holidays": "Feriados",
        "hours_per_day": "Horas por dia",
    },
}
OUTAGES_IN_PORTUGUESE = {
    "unit": "Unidade",
    "start": "Início",
    "end": "Fim",
    "kind": "Tipo",
    "derate": "Restrição",
    "task": "Nome",
}

_OTHER_HEADERS = {
    "setting": "key chave parametro",
    "note": "notes notas obs observacao observacoes comment comentario",
    "name": "crew equipe limit limite calendar calendario",
    "size": "pessoas quantidade",
    "from": "start start_date inicio desde data_inicio data_de_inicio data_inicial",
    "to": "end end_date until fim termino data_fim data_de_fim data_final",
    "units": "unit unidade ug ugs maquinas",
    "max_out": "maximo max_units_out",
    "weekdays": "working_days dias_uteis dias_de_trabalho",
    "hours_per_day": "jornada",
}


def spelt(in_portuguese: dict[str, str]) -> dict[str, str]:
    """Columns as `Table` takes them: by our name, their other headers joined by spaces."""
    return {
        name: f"{header_key(header)} {_OTHER_HEADERS.get(name, '')}"
        for name, header in in_portuguese.items()
    }
