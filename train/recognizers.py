"""How often the readers offer the value that the specifications of Recognizers-Text expect.

    python train/recognizers.py

It takes the English cases with one date, time, date and time, duration, amount or dimension. The
readers were written from the even-numbered cases, so the odd-numbered ones are the test.
"""

from __future__ import annotations

import argparse
import json
import math
import sys
from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any

from script import exit_status

from ccgtorch.corpora import Tokenizer, benchmarks
from ccgtorch.corpora.text import read_text
from ccgtorch.logic.signature import Reader
from ccgtorch.values.moments import ISO_DATE
from ccgtorch.values.protocol import Convention
from ccgtorch.values.quantities import quantities_in
from ccgtorch.values.readers import Readers, Source
from ccgtorch.values.units import dimension_of, unit_key, unit_words

_READERS = {
    "date": Reader("date", ISO_DATE),
    "time": Reader("time", "{H:02}:{M:02}:{S:02}"),
    "datetime": Reader("datetime", ISO_DATE + " {H:02}:{M:02}:{S:02}"),
    "duration": Reader("quantity", "duration-second: plain"),
}
_KINDS = (*_READERS, "currency", "dimension")


def cases(folder: Path, parity: int) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each with its kind. One that gives no value to expect is left out."""
    for name in ("DateTime", "Currency", "Dimension"):
        for case in json.loads(read_text(folder / f"{name}Model.json"))[parity::2]:
            if len(case["Results"]) == 1:
                kind = case["Results"][0]["TypeName"].removeprefix("datetimeV2.")
                if kind in _KINDS and _expected(case):
                    yield kind, case


def _expected(case: dict[str, Any]) -> set[str]:
    resolution = case["Results"][0].get("Resolution") or {}
    values = {each.get("value") for each in resolution.get("values", [resolution])}
    return values - {None, "not resolved"}


def is_read(kind: str, case: dict[str, Any]) -> bool:
    """An ambiguous case lists several values, and any of them counts."""
    stated = case.get("Context", {}).get("ReferenceDateTime", "2016-11-07")
    words = Tokenizer().written(case["Input"], datetime.fromisoformat(stated[:19]))
    source = Readers(Convention(".")).source(words)
    if kind in _READERS:
        return any(span.name in _expected(case) for span in source.read(_READERS[kind]))
    return _has_quantity(source, case["Results"][0]["Resolution"])


def _has_quantity(source: Source, expected: dict[str, str]) -> bool:
    """The amount must be the same, and so must the unit. Their names for currencies are not the
    CLDR's, so those go by code, or else by their last word."""
    name, amount = expected["unit"] or "", Decimal(expected["value"])
    table = unit_words("en")
    units = table.get(unit_key(name)) or table.get(unit_key(name.rpartition(" ")[2]), ())
    if code := expected.get("isoCurrency"):
        units = (f"money-{code}",)
    if name.lower() in ("cent", "pence", "penny"):
        units, amount = table["$" if name.lower() == "cent" else "£"], amount / 100
    return any(
        math.isclose(quantity.amount_in(unit) or math.nan, amount)
        for quantity in source.found(quantities_in)
        for unit in units
        if dimension_of(unit) != "duration"
    )


def _run(arguments: argparse.Namespace) -> bool:
    benchmark = benchmarks.find("recognizers")
    print(benchmark.notice, file=sys.stderr)
    total, read = Counter[str](), Counter[str]()
    for kind, case in cases(benchmark.download(), 0 if arguments.dev else 1):
        is_right = is_read(kind, case)
        total[kind] += 1
        read[kind] += is_right
        if arguments.dev and not is_right:
            print(f"missed: {case['Results'][0]['Text']} | {' or '.join(sorted(_expected(case)))}")
    for kind in _KINDS:
        print(f"{kind}: {read[kind]} of {total[kind]}")
    print(f"all: {read.total()} of {total.total()}, {100 * read.total() / total.total():.1f}%")
    return True


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=(__doc__ or "").partition("\n")[0])
    parser.add_argument("--dev", action="store_true", help="the even cases, with their misses")
    sys.exit(exit_status("recognizers", partial(_run, parser.parse_args()), "figures"))
