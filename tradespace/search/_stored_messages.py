"""A message as JSON, so that a result or a checkpoint that is opened again still has the record."""

from typing import Any

from objectives._messages import Figure, Message, Name, Part, Severity, Typed, parts_of

_PARTS: dict[str, Any] = {"name": Name, "figure": Figure, "typed": Typed}


def stored(message: Message) -> dict[str, Any]:
    def plain(part: Part) -> Any:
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
        return Message("stored", severity, "{text}", {"text": record})
    fields = {
        name: [each if isinstance(each, str) else _PARTS[each[0]](*each[1:]) for each in parts]
        for name, parts in record["fields"].items()
    }
    return Message(record["kind"], Severity(record["severity"]), record["template"], fields)
