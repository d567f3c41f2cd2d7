"""Measured points of a curve, as the text of a CSV file."""


def table(header, rows):
    return (
        header + "\n" + "".join(",".join(f"{value:.10f}" for value in row) + "\n" for row in rows)
    )
