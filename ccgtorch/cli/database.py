"""List the types and predicates that a database gives, or run forms on it."""

from __future__ import annotations

import argparse
import json
import re
from typing import TYPE_CHECKING

from ccgtorch.cli import inputs
from ccgtorch.display import one_line, printable

if TYPE_CHECKING:
    from ccgtorch.database.database import Database
    from ccgtorch.logic.terms import Term


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("database", metavar="FILE", help="an SQLite file, a CSV file or a workbook")
    parser.add_argument("forms", nargs="*", metavar="FORM", help="in lambda calculus")
    inputs.add_database_options(parser)
    parser.add_argument("--encoding", metavar="NAME", help="of definitions that are not Unicode")
    parser.add_argument("--json", action="store_true", help="print objects, and not text")


def _form_of(text: str, database: Database) -> Term:
    from ccgtorch.database.goals import query_notation
    from ccgtorch.selections.terms import notation_for

    is_selection = re.search(r"\bshow\(", text)
    return (notation_for(database.layout) if is_selection else query_notation()).read(text)


def run(arguments: argparse.Namespace) -> None:
    from ccgtorch.database.listing import description, description_lines, plain_rows, table

    database = inputs.database(arguments)
    assert database
    if not arguments.forms:
        listed = description(database)
        lines = printable("\n".join(description_lines(listed)))
        print(json.dumps(listed) if arguments.json else lines)
    for text in arguments.forms:
        form = _form_of(text, database)
        query = database.query(form)
        rows = plain_rows(form, database.run(query.sql, query.parameters))
        if arguments.json:
            print(json.dumps({"form": text, **query._asdict(), "rows": rows}))
        else:
            print(*map(one_line, query.lines()), table(query.columns, rows), "", sep="\n")
