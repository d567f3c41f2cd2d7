"""The lanes of the Gantt chart: one a unit, and then the crews' work that takes no unit out."""

from collections import defaultdict
from datetime import date
from itertools import groupby

from vazante.schemas.case import Case
from vazante.tasks.report.stored import Row
from vazante.tasks.report.words import Words


class Lanes:
    """Where each outage is drawn. Each of `rows` has its task, if any, under `work`."""

    def __init__(self, case: Case, rows: list[Row], w: Words) -> None:
        taken = (row["unit"].split("+") for row in rows if row["unit"])
        busy = set(case.outages["unit"]).union(*taken)
        self.labels: list[str] = []
        self.headings: list[int] = []  # with several plants: the empty lanes that name them
        self._of_unit: dict[str, int] = {}
        several_plants = len(case.plants) > 1
        in_use = ((name, own) for name, own in case.fleet.units.items() if name in busy)
        for plant, units in groupby(in_use, lambda pair: pair[1].plant):
            if several_plants:
                self._add_heading(str(plant))
            for name, own in units:
                self._of_unit[name] = len(self.labels)
                self.labels.append(str(own.unit))
        self._of_task: dict[str, int] = {}
        by_crew = defaultdict(list)
        for row in sorted(rows, key=lambda row: row["start"]):
            if not row["unit"]:
                crews = row["work"].crews if row["work"] else ()
                by_crew[crews[0].crew if crews else w("no unit")].append(row)
        if by_crew and several_plants:
            self._add_heading(w("Crews"))
        for crew in sorted(by_crew):
            self._add_crew(crew, by_crew[crew])

    def of(self, row: Row) -> list[int]:
        if row["unit"]:
            return [self._of_unit[unit] for unit in row["unit"].split("+")]
        return [self._of_task[row["task"]]]

    def _add_heading(self, name: str) -> None:
        self.headings.append(len(self.labels))
        self.labels.append(name)

    def _add_crew(self, crew: str, rows: list[Row]) -> None:
        """As many lanes as keep its tasks, which come by their starts, from hiding one another."""
        ends: dict[int, date] = {}
        for row in rows:
            lane = next((at for at, end in ends.items() if end < row["start"]), len(self.labels))
            if lane not in ends:
                self.labels.append(crew)
            ends[lane], self._of_task[row["task"]] = row["end"], lane
