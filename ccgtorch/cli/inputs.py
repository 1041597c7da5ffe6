"""The options that say how to read the user's files, and the reading of them."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import TYPE_CHECKING

from ccgtorch.clock import as_time
from ccgtorch.display import counted, printable
from ccgtorch.errors import BadRecordsError, CcgtorchError, InputError

if TYPE_CHECKING:
    from ccgtorch.ccg.signs import Entry
    from ccgtorch.config.config import Config
    from ccgtorch.corpora import Corpus, FileOptions, Tokenizer, Validator
    from ccgtorch.database.database import Database
    from ccgtorch.logic.notation import Notation

_DATABASE_OPTIONS = ("definitions", "max_steps", "max_rows")
_DELIMITERS = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";"}


def add_layout(parser: argparse.ArgumentParser, skipping: bool = True) -> None:
    group = parser.add_argument_group("reading files", "By default, the content decides.")
    add = group.add_argument
    add("--format", choices=("ccg", "table", "json", "corpus"), help="of the files of pairs")
    add("--notation", choices=("prefix", "infix", "tree"), help="logic as (f a) or f(a), or trees")
    for name, which in (("--ordered", "an order"), ("--unordered", "no order")):
        add(name, type=_heads, default=(), metavar="HEAD,...", help=f"whose arguments have {which}")
    add("--delimiter", metavar="CHAR", help="between a table's columns: a character, or 'tab'")
    add("--columns", metavar="SENTENCE,FORM", help="two names, or two numbers from 1")
    add("--sheet", metavar="TITLE", help="of a workbook, the one with the pairs")
    add_encoding(group)
    if skipping:
        add("--skip-bad", action="store_true", help="leave out the bad records, and list them")


def add_now(parser: argparse.ArgumentParser, default: str) -> None:
    about = f"what relative dates count from, as 2024-05-01T09:30+02:00; default: {default}"
    parser.add_argument("--now", type=_time, metavar="TIME", help=about)


def _time(text: str) -> datetime | None:
    try:
        return as_time(text)
    except CcgtorchError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _heads(text: str) -> tuple[str, ...]:
    return tuple(head.strip() for head in text.split(","))


def add_database(parser: argparse.ArgumentParser, required: bool = False) -> None:
    about = "an SQLite file, a CSV file or a workbook; it is only read"
    parser.add_argument("--database", required=required, metavar="FILE", help=about)
    add_database_options(parser)


def add_encoding(parser: argparse._ActionsContainer) -> None:
    about = "of the files that are not Unicode, such as cp1252"
    parser.add_argument("--encoding", metavar="NAME", help=about)


def add_database_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--definitions", metavar="FILE", help="further predicates, each given by a SELECT")
    add("--max-steps", type=int, metavar="N", help="of SQLite's machine for one query")
    add("--max-rows", type=int, metavar="N", help="that one query may give")


def database(arguments: argparse.Namespace) -> Database | None:
    """It is opened once, and kept in `arguments.opened`. Loading a model replaces it there."""
    from ccgtorch.database.database import Database

    if not hasattr(arguments, "opened"):
        given = {
            k: v for k, v in vars(arguments).items() if k in _DATABASE_OPTIONS and v is not None
        }
        path = getattr(arguments, "database", None)
        encoding = getattr(arguments, "encoding", None)
        if given and path is None:
            raise CcgtorchError(f"--{min(given).replace('_', '-')} needs --database")
        arguments.opened = None if path is None else Database(path, **given, encoding=encoding)
    opened: Database | None = arguments.opened
    return opened


def add_sources(parser: argparse.ArgumentParser, needs_files: bool = True) -> None:
    """The files to learn from."""
    add = parser.add_argument
    about = "sentences with their forms or answers, or a chat log"
    add("files", nargs="+" if needs_files else "*", metavar="FILE", help=about)
    add("--entities", metavar="FILE", help="names: a lexicon, or a table of name and constant")
    add("--lexicon", metavar="FILE", help="other entries to start from")
    add("--types", metavar="FILE", help="a type hierarchy; without one, it is inferred")
    add("--signatures", metavar="FILE", help="an .ont or .lang file")
    add("--schema", metavar="FILE", help="a JSON Schema, or tool definitions, for all forms")
    add("--split-characters", action="store_true", help="for a script that has no spaces")
    add_now(parser, "inferred, for the records with no `now`")
    add_database(parser)


def file_options(arguments: argparse.Namespace) -> FileOptions:
    from ccgtorch.corpora import FileOptions

    columns = None
    if arguments.columns is not None:
        names = [name.strip() for name in arguments.columns.split(",")]
        if len(names) != 2 or not all(names):
            raise CcgtorchError(f"--columns takes SENTENCE,FORM, not '{arguments.columns}'")
        sentence, form = (int(n) if n.isdecimal() and len(n) < 9 else n for n in names)
        columns = sentence, form
    delimiter = _DELIMITERS.get(arguments.delimiter, arguments.delimiter)
    return FileOptions(
        format=arguments.format,
        notation=arguments.notation,
        delimiter=delimiter,
        columns=columns,
        encoding=arguments.encoding,
        ordered=arguments.ordered,
        unordered=arguments.unordered,
        sheet=arguments.sheet,
    )


def pairs(
    arguments: argparse.Namespace, files: Sequence[str], notation: Notation | None = None
) -> Corpus:
    """Pairs to score. One that is too long or ill-typed for the model is kept, and scored."""
    corpus = _read(arguments, files, notation)
    _report_bad_records(arguments, corpus, corpus.skipped)
    return corpus


def training_pairs(
    arguments: argparse.Namespace,
    config: Config,
    dev: str | None,
    notation: Notation | None = None,
) -> Corpus:
    """If a record is bad, those of the other files are listed with it."""
    corpus, remarks = validated_pairs(
        arguments, config.tokenizer, config.search.max_words, notation
    )
    errors = list(corpus.skipped)
    if errors and not arguments.skip_bad:
        errors += lexicons(arguments, corpus.notation.copy(), config.tokenizer)[1]
        if dev:
            errors += _read(arguments, [dev], corpus.notation).skipped
    _report_bad_records(arguments, corpus, errors)
    for remark in remarks:
        print(f"ccgtorch: {printable(remark)}", file=sys.stderr)
    return corpus


def validated_pairs(
    arguments: argparse.Namespace,
    tokenizer: Tokenizer,
    max_words: int,
    notation: Notation | None = None,
) -> tuple[Corpus, list[str]]:
    """The good records of the files to learn from, and what the user should know about them."""
    from ccgtorch.corpora import Validator, read_ontology
    from ccgtorch.corpora.json_schemas import JsonSchema
    from ccgtorch.corpora.tokenizer import are_unspaced

    ontology = None
    if arguments.types:
        ontology = read_ontology(arguments.types, arguments.signatures, arguments.encoding)
    listed = dict(ontology.signatures) if ontology else {}
    schema = JsonSchema.read(arguments.schema, arguments.encoding) if arguments.schema else None
    validator = Validator(tokenizer, max_words, ontology, schema)
    corpus = _read(arguments, arguments.files, notation, validator)
    remarks = []
    # Reading the forms widens the signatures that they go beyond.
    signatures = ontology.signatures if ontology else {}
    wider = [name for name in listed if signatures[name] != listed[name]]
    if wider:
        remarks.append(
            f"the forms give {', '.join(wider)} arguments that {arguments.signatures} does not "
            "list; those signatures were added"
        )
    if are_unspaced(tokenizer(example.sentence) for example in corpus[:200]):
        remarks.append(
            "the sentences have no spaces; `default` takes each character for a word, and for "
            "other systems, segment them or pass --split-characters"
        )
    return corpus, remarks


def lexicons(
    arguments: argparse.Namespace, notation: Notation, tokenizer: Tokenizer
) -> tuple[list[Entry], list[InputError]]:
    from ccgtorch.corpora import read_lexicon

    entries: list[Entry] = []
    errors: list[InputError] = []
    for file in filter(None, (arguments.entities, arguments.lexicon)):
        try:
            entries += read_lexicon(file, notation, tokenizer, arguments.encoding)
        except BadRecordsError as bad:
            errors += bad.errors
        except InputError as error:
            errors.append(error)
    return entries, errors


def _read(
    arguments: argparse.Namespace,
    files: Sequence[str],
    notation: Notation | None,
    validator: Validator | None = None,
) -> Corpus:
    from ccgtorch.corpora import Validator
    from ccgtorch.corpora.corpus import read_corpus

    options = file_options(arguments)
    validator = replace(validator or Validator(), database=database(arguments))
    return read_corpus(files, notation, options, validator, skip_bad=True).at(arguments.now)


def _report_bad_records(
    arguments: argparse.Namespace, corpus: Corpus, errors: Sequence[InputError]
) -> None:
    if not errors:
        return
    from ccgtorch.corpora.error_summary import summarize_errors

    listed = summarize_errors(errors, len(corpus))
    count = counted(len(errors), "bad record")
    if not corpus:
        raise CcgtorchError(
            f"{listed}\n{count}, and no good one. If the layout was mistaken, "
            "see --format, --delimiter, --columns and --notation"
        )
    if not arguments.skip_bad:
        raise CcgtorchError(f"{listed}\n{count}. --skip-bad leaves bad pairs out")
    print(f"{printable(listed)}\nLeft out {count}, and kept {len(corpus)}", file=sys.stderr)
