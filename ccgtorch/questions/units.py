"""Amounts in a question, in the unit that a column's name gives: "500 g" for `weight_kg`."""

from __future__ import annotations

from decimal import Decimal

from ccgtorch.selections.layout import NUMBER, Column
from ccgtorch.values.quantities import Quantity
from ccgtorch.values.units import HUNDREDTHS, dimension_of, unit_key, unit_words

_CALENDAR = ("year", "yr", "month", "week", "day")  # `birth_year` measures nothing.


def amounts_for(column: Column, quantity: Quantity) -> list[Decimal] | None:
    """What the column may be compared with: nothing, if it is in another currency. None if its
    name does not tell."""
    if column.kind != NUMBER:
        return None
    *others, last = column.name.split("_")
    key = unit_key(last) if others and last not in _CALENDAR else ""
    said = {dimension_of(unit) for unit in quantity.measures[0].units}
    units = [unit for unit in unit_words("en").get(key, ()) if dimension_of(unit) in said]
    if said == {"money"} and not units:
        total = sum((measure.amount for measure in quantity.measures), Decimal(0))
        return [total * 100 if key in HUNDREDTHS else total]
    if not units:
        return None
    return [amount for amount in map(quantity.amount_in, units) if amount is not None][:1]
