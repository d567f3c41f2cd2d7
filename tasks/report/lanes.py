"""The lanes of the Gantt chart: one a unit, and then the crews' work that takes no unit out."""

from collections import defaultdict
from datetime import date

from vazante.schemas.case import Case
from vazante.tasks.report.stored import Row
from vazante.tasks.report.words import Words


class Lanes:
    """Where each outage is drawn. Each of `rows` has its task, if any, under `work`."""

    def __init__(self, case: Case, rows: list[Row], w: Words) -> None:
        taken = (row["unit"].split("+") for row in rows if row["unit"])
        busy = set(case.outages["unit"]).union(*taken)
        self.labels = [unit for unit in case.plant.units if unit in busy]
        self._of_unit = {unit: lane for lane, unit in enumerate(self.labels)}
        self._of_task: dict[str, int] = {}
        by_crew = defaultdict(list)
        for row in sorted(rows, key=lambda row: row["start"]):
            if not row["unit"]:
                crews = row["work"].crews if row["work"] else ()
                by_crew[crews[0].crew if crews else w("no unit")].append(row)
        for crew in sorted(by_crew):
            self._add_crew(crew, by_crew[crew])

    def of(self, row: Row) -> list[int]:
        if row["unit"]:
            return [self._of_unit[unit] for unit in row["unit"].split("+")]
        return [self._of_task[row["task"]]]

    def _add_crew(self, crew: str, rows: list[Row]) -> None:
        """As many lanes as keep its tasks, which come by their starts, from hiding one another."""
        ends: dict[int, date] = {}
        for row in rows:
            lane = next((at for at, end in ends.items() if end < row["start"]), len(self.labels))
            if lane not in ends:
                self.labels.append(crew)
            ends[lane], self._of_task[row["task"]] = row["end"], lane
