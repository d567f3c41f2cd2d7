"""The progress file of a replan."""

from pathlib import Path

from support import day
from support.inputs import faults_of, places
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.progress import ProgressReport, read_progress


def progress(*rows):
    Path("done.csv").write_text("\n".join(["task,started,finished,remaining_days", *rows]))
    return read_progress(Path("done.csv"), "abcde", day(5), Reading())


def test_progress_is_given_under_the_tasks_own_names():
    assert progress("A,2021-01-01,2021-01-03,", "b,2021-01-02,,4") == {
        "a": ProgressReport(day(0), day(2), None),
        "b": ProgressReport(day(1), None, 4),
    }


def test_every_fault_is_reported_once_and_no_fraction_is_rounded():
    faults = faults_of(
        progress,
        "a,2021-01-01,,4.6",
        "b,soon,2021-01-02,",
        "c,2021-02-01,2021-02-02,1",
        "c,2021-01-01,,",
        "z,,2021-01-02,",
        ",2021-01-01,,",
    )
    assert places(faults) == [
        "2 remaining_days", "3 started", "4 finished", "4 remaining_days", "4 started", "5 task",
        "6 finished", "6 task", "7 task",
    ]  # fmt: skip


def test_a_rows_plant_must_be_one_of_its_tasks():
    def read(plant):
        rows = [f"{task},{plant},2021-01-01" for task in ("own", "joint", "unitless")]
        Path("done.csv").write_text("\n".join(["task,plant,started", *rows]))
        at = {"own": ["B"], "joint": ["A", "B"], "unitless": []}
        return read_progress(Path("done.csv"), at, day(5), Reading(), ["A", "B"], at)

    assert len(read("B")) == len(read("")) == 3
    (fault,) = faults_of(read, "A")
    assert 'row 2: plant "A" is not the plant of task "own", which is at B' in fault
