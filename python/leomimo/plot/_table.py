"""Reads the tool's CSV results."""

import csv
import re
from pathlib import Path

import numpy as np

from ._common import Array

FORMAT = "1"


class Table:
    """A result's columns, by name."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with open(path, newline="", encoding="utf-8-sig") as file:
            reader = csv.reader(file, strict=True)
            try:
                header = next(reader, [])
                self.columns: dict[str, list[str]] = {name: [] for name in header}
                if "format" not in header or len(self.columns) != len(header):
                    raise ValueError(f"{path} is not a result of leomimo: it needs a header with one `format` column")
                for row in filter(None, reader):
                    if len(row) != len(header):
                        raise ValueError(f"{path}: line {reader.line_num} has {len(row)} fields, not {len(header)}")
                    for column, field in zip(self.columns.values(), row):
                        column.append(field)
            except (csv.Error, UnicodeDecodeError) as error:
                raise ValueError(f"{path} is not a CSV file in UTF-8: {error}") from None
        if not self.columns["format"]:
            raise ValueError(f"{path} has no rows")
        if other := set(self.columns["format"]) - {FORMAT}:
            raise ValueError(f"{path} is in format {other.pop()!r}, and this leomimo reads format {FORMAT}")

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def text(self, name: str) -> list[str]:
        if name not in self:
            raise ValueError(f"{self.path} has no column {name}")
        return self.columns[name]

    def names(self) -> list[str]:
        """As the user gave them, without the apostrophe that keeps a spreadsheet from running one as a formula."""
        return [re.sub(r"^'(?=[=+\-@\t\r])", "", name) for name in self.text("name")]

    def __getitem__(self, name: str) -> Array:
        """A column of numbers, with NaN where it is empty."""
        fields = self.text(name)
        try:
            return np.array([float(field or "nan") for field in fields])
        except ValueError as error:
            raise ValueError(f"{self.path}: column {name}: {error}") from None

    def stack(self, *names: str) -> Array:
        return np.stack([self[name] for name in names], axis=1)
