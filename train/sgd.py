"""Tools and requests from the Schema-Guided Dialogue corpus: the first turn of each dialogue."""

from __future__ import annotations

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ccgtorch import CcgtorchError

NOW = "2019-03-01T09:00:00"  # The day that the corpus's dates count from.
# Most domains have several services that no sentence tells apart, so few have more than one here.
_SERVICES = frozenset(
    [
        *(f"{domain}_1" for domain in ("Banks", "Buses", "Calendar", "Events", "Flights")),
        *(f"{domain}_1" for domain in ("Homes", "Hotels", "Media", "Music", "RentalCars")),
        *(f"{domain}_1" for domain in ("Restaurants", "RideSharing", "Travel", "Weather")),
        *("Services_1", "Services_2"),
    ]
)
_FEWEST_REQUESTS, _MOST_REQUESTS = 40, 75
_TIME = r"^\d\d:\d\d$"


class Tool(NamedTuple):
    definition: dict[str, Any]
    requests: list[tuple[str, Any]]


def tools(folder: Path) -> Iterator[Tool]:
    """One for each intent that opens enough dialogues, in the order of the schema."""
    requests = defaultdict[str, list[tuple[str, Any]]](list)
    for sentence, call in _openings(folder).items():
        requests[call["name"]].append((sentence, call))
    for service in json.loads((folder / "schema.json").read_bytes()):
        for intent in service["intents"]:
            name = f"{service['service_name']}_{intent['name']}"
            pairs = requests[name][:_MOST_REQUESTS]
            if service["service_name"] in _SERVICES and len(pairs) >= _FEWEST_REQUESTS:
                parameters = _parameters(service, intent, [call["arguments"] for _, call in pairs])
                about = {"name": name, "description": intent["description"]}
                yield Tool(about | {"parameters": parameters}, pairs)


def _openings(folder: Path) -> dict[str, Any]:
    """A sentence that opens several dialogues has the place of its first, and its last call."""
    calls = {}
    if not (paths := sorted(folder.glob("dialogues_*.json"))):
        raise CcgtorchError(f"{folder} has none of the corpus's files dialogues_*.json")
    for path in paths:
        for dialogue in json.loads(path.read_bytes()):
            turn = dialogue["turns"][0]
            frame = turn["frames"][0]
            informed = (action for action in frame["actions"] if action["act"] == "INFORM")
            calls[turn["utterance"]] = {
                "name": f"{frame['service']}_{frame['state']['active_intent']}",
                "arguments": {action["slot"]: action["canonical_values"][0] for action in informed},
            }
    return calls


def _parameters(service: Any, intent: Any, calls: list[dict[str, str]]) -> dict[str, Any]:
    """None is required, since a first turn seldom gives all that the service needs."""
    properties = {}
    for slot in service["slots"]:
        name = slot["name"]
        values = [arguments[name] for arguments in calls if name in arguments]
        if values or name in intent["required_slots"] or name in intent["optional_slots"]:
            about = {"type": "string", "description": slot["description"]}
            properties[name] = about | _constraint(slot, values)
    return {"type": "object", "properties": properties}


def _constraint(slot: Any, values: list[str]) -> dict[str, Any]:
    if slot["is_categorical"]:
        return {"enum": list(dict.fromkeys([*slot["possible_values"], *values]))}
    if values and all(re.fullmatch(r"\d{4}-\d\d-\d\d", value) for value in values):
        return {"format": "date"}
    if values and all(re.match(_TIME, value) for value in values):
        return {"pattern": _TIME}
    return {}
