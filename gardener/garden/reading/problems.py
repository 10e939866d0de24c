"""What is wrong with a garden file, and where."""


class FileProblem(Exception):
    """A cause and its remedy. `read_garden` adds the file's name and raises it as InputError."""

    def __init__(self, cause: str, row: int | None = None, column: str | None = None) -> None:
        super().__init__(cause)
        self.sheet: str | None = None
        self.row = row
        self.column = column

    def describe(self, file: str) -> str:
        parts = {"sheet": self.sheet, "row": self.row, "column": self.column}
        place = "".join(f", {kind} {which}" for kind, which in parts.items() if which)
        return f"{file}{place}: {self}"


def column_letters(index: int) -> str:
    """A spreadsheet's name for the column with this index: A, B, … Z, AA, …"""
    higher, last = divmod(index, 26)
    return (column_letters(higher - 1) if higher else "") + chr(ord("A") + last)
