import pytest
from openpyxl import Workbook

from ccgtorch import Database


def saved(folder, suffix, lines):
    path = folder / f"people{suffix}"
    if suffix == ".csv":
        path.write_text("\n".join(lines))
    else:
        book = Workbook()
        book.active.title = "people"
        for line in lines:
            book.active.append([int(c) if c.isdecimal() else c or None for c in line.split(",")])
        book.save(path)
    return path


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize(
    ("above", "row", "columns"),
    [
        ([",name"], "7,Ana", ["column 1", "name"]),
        ([",name,age"], "7,Ana,30", ["column 1", "name", "age"]),
        (["name,,age"], "Ana,x,30", ["name", "column 2", "age"]),
        ([",,name,age"], "a,b,Ana,30", ["column 1", "column 2", "name", "age"]),
        (["Staff,,", ",name,age"], "7,Ana,30", ["column 1", "name", "age"]),
        (["Staff,", "name,age"], "Ana,30", ["name", "age"]),
        ([",Staff", "name,age"], "Ana,30", ["name", "age"]),
        (["Exported,today,", "name,2020,2021"], "Ana,1,2", ["name", "2020", "2021"]),
        ([",,Draft", "name,2020,2021"], "Ana,1,2", ["name", "2020", "2021"]),
    ],
)
def test_a_header_with_gaps_is_told_from_a_title(tmp_path, suffix, above, row, columns):
    database = Database(saved(tmp_path, suffix, [*above, row, row, row]))
    assert [name for _, name, *_ in database.run("PRAGMA table_xinfo(people)")] == columns
    assert database.run("SELECT COUNT(*) FROM people") == [(3,)]
