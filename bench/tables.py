"""What the parts of the report share."""

Results = dict[str, list[float]]


def duration(us: float) -> str:
    return f"{us:.3g} µs" if us < 999 else f"{us / 1e3:.3g} ms" if us < 999e3 else f"{us / 1e6:.3g} s"


def table(*rows: list[str]) -> str:
    return "\n".join("| " + " | ".join(row) + " |" for row in [rows[0], ["---"] * len(rows[0]), *rows[1:]])
