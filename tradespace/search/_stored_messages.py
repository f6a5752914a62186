"""A message as JSON, so that a result or a checkpoint that is opened again still has the record."""

from typing import Any

from objectives._messages import Figure, Message, Name, Part, Severity, Typed, note, parts_of

_PARTS: dict[str, Any] = {
    "name": Name,
    "typed": Typed,
    "figure": lambda text, value: Figure(text, float("nan" if value is None else value)),
}
# How releases without records began the one note that an answer depends on. It never changes.
_INVALID = "designs that cannot exist count as infeasible; for one, "


def stored(message: Message) -> dict[str, Any]:
    def plain(part: Part) -> Any:
        part = part._replace(value=float(part.value)) if isinstance(part, Figure) else part
        return part if isinstance(part, str) else [type(part).__name__.lower(), *part]

    return {
        "kind": message.kind,
        "severity": message.severity,
        "template": message.template,
        "fields": {
            name: list(map(plain, parts_of(message.fields[name], layout)))
            for name, layout in message.layouts.items()
        },
    }


def restored(record: dict[str, Any] | str, severity: Severity = Severity.NOTE) -> Message:
    """Of a message that an earlier release stored, only the text is known."""
    if isinstance(record, str):
        if record.startswith(_INVALID):
            return note("invalid-designs", _INVALID + "{reason}", reason=record[len(_INVALID) :])
        return Message("stored", severity, "{text}", {"text": record})
    fields = {
        name: [each if isinstance(each, str) else _PARTS[each[0]](*each[1:]) for each in parts]
        for name, parts in record["fields"].items()
    }
    return Message(record["kind"], Severity(record["severity"]), record["template"], fields)
