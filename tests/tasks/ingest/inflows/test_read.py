"""Files of flows that must be refused."""

import pytest

from support.inputs import PORTUGUESE, lines, read


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (lines() + "2021-01-12,5\n", ["2021-01-12", "row"]),
        ("date,inflow_m3s\n", ["no rows"]),
        ("date,m1,m2\n2021-01-01,5,NaN\n", ["m2", "no flows"]),
        ("date,m1,m2\n2021-01-01,5,\n", ["m2", "no flows"]),
        ("data;codigo_reservatorio;afluencia\n2021-01-01;1;17.595\n", ["formats.decimal"]),
        (PORTUGUESE.encode() + b"\xe7", ["mix encodings"]),
        *((lines().replace("987.25", bad), ["row 4", bad]) for bad in ("inf", "abc")),
        (
            "date,inflow_m3s\n"
            + "".join(f"{y}-01-{d:02},{d}\n" for y in (2001, 2002, 2003) for d in range(1, 32)),
            ["January"],
        ),
        ("scenario,date,inflow_m3s\na,2021-01-01,1\na,2021-01-02,1\nb,2021-01-01,1\n", ['"b"']),
        ("date;inflow_m3s\n2021-01-01;1.234\n2021-01-02;2.345\n", ["1.234", "formats.decimal"]),
        ("date,inflow_m3s\n03/04/2021,1\n", ["03/04/2021", "formats.dates"]),
    ],
)
def test_never_a_silent_misread(text, words):
    ran = read(text)
    assert ran.code == 2 and ran.out == ""
    assert all(word in ran.err for word in ["f.csv", *words]), ran.err
