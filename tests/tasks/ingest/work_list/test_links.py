"""The table of links."""

import pytest

from support.work_lists import read_list
from vazante.schemas.task import Link

TASKS = "task;unit;days;repeats\na;UG-01;1;\nb;UG-02;1;\nc;UG-03;1;\nr;UG-04;1;2\n"


def links_of(text, **keys):
    return {
        name: links for name, links in read_list(TASKS, text, **keys).each("links").items() if links
    }


def test_a_table_as_a_planner_writes_it():
    text = (
        "Vínculos 2021\n\nPredecessora;Sucessora;Tipo;Defasagem;Máximo;Obs\nCASA 1;;;;;\n"
        "a;b;Início a Início (II);-2 dias;7;x\na + b;c;;;-;\nTotal;;;2;;\n"
    )
    assert links_of(text) == {"b": (Link("a", "SS", -2, 7),), "c": (Link("a"), Link("b"))}
    (warning,) = read_list(TASKS, text).warnings
    assert '4 ("CASA 1"), 7 ("Total 2")' in warning


def test_own_headers():
    columns = {"links": {"from": "Antes", "to": "Depois"}}
    assert links_of("Depois,Antes\nb,a\n", columns=columns) == {"b": (Link("a"),)}


def test_repeats_start_with_the_first_and_finish_with_the_last():
    assert links_of("from,to,type\nr,a,FS\nr,b,SS\nc,r,FF\n") == {
        "a": (Link("r#2"),),
        "b": (Link("r#1", "SS"),),
        "r#2": (Link("c", "FF"),),
    }


def test_two_links_of_one_type_both_hold():
    text = "from,to,min_days,max_days\na,b,1,9\na,b,3,\n"
    assert links_of(text) == {"b": (Link("a", "FS", 3, 9),)}


@pytest.mark.parametrize(
    ("rows", "why"),
    [
        ("a,a,,", "is the task itself"),
        ("a,,,", "is empty"),
        ("a + z,b,,", 'has "z", which is not a task'),
        ("a,b,,-1", "is less than the least days, 0"),
        ("a,b,1.5,", "is not a whole number"),
        ("a,b,0,2\na,b,3,", "cannot both hold"),
    ],
)
def test_a_link_that_cannot_be_meant(rows, why):
    (fault,) = read_list(TASKS, f"from,to,min_days,max_days\n{rows}\n").faults
    assert why in fault


def test_a_misspelt_header_is_refused():
    (fault,) = read_list(TASKS, "from,to,min_day\na,b,2\n").faults
    assert 'Did you mean "min_days"?' in fault


GAPS = "task;unit;days;after;min_gap_days;max_gap_days;repeats\na;UG-01;1;;;;\nb;UG-02;1;{}\n"


@pytest.mark.parametrize(
    ("cells", "link"),
    [
        ("a FS+2d;5;;", Link("a", "FS", 5)),
        ("a FS+7d;5;;", Link("a", "FS", 7)),
        ("a FS-2d;;;", Link("a", "FS", -2)),
        ("a FS+2d;;9;", Link("a", "FS", 2, 9)),
        ("a SS;3;4;", Link("a", "SS", 3, 4)),
    ],
)
def test_a_rows_gaps_hold_for_a_predecessor_with_a_lag(cells, link):
    read = read_list(GAPS.format(cells))
    assert read.each("links")["b"] == (link,) and not read.warns("has no effect")


def test_the_greatest_gap_of_repeats_is_not_their_predecessors():
    links = read_list(GAPS.format("a FS+20d;5;9;2")).each("links")
    assert links == {"a": (), "b#1": (Link("a", "FS", 20),), "b#2": ()}


def test_a_lag_beyond_the_greatest_gap_is_refused():
    (fault,) = read_list(GAPS.format("a FS+7d;;5;")).faults
    assert 'row 3: after "a FS+7d" has a lag of more than max_gap_days, 5' in fault


@pytest.mark.parametrize(("order", "cell"), [("004001", "4001.0"), ("4001", "004001")])
def test_an_order_is_known_however_its_number_is_saved(order, cell):
    read = read_list(f"task;Ordem SAP;unit;days;after\na;{order};UG-01;1;\nb;7;UG-02;1;{cell}\n")
    assert read.each("after")["b"] == ("a",)
