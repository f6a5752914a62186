"""Reads fault trees in our own TOML form."""

import posixpath

from objectives.fault_tree._common_cause import grouped
from objectives.fault_tree._events import BETA, Exponential, Fixed, Share, Weibull
from tradespace.adapters.fault_tree._files import Files, Parts, included_path
from tradespace.adapters.fault_tree._forms import Forms, keyed
from tradespace.base._errors import StudyError, quote, suggest
from tradespace.study._schema import FORMAT, check_format, parse_toml
from tradespace.values._entries import Entry

_SECTIONS = ("gates", "blocks", "events", "common_cause")
_KEYS = (*_SECTIONS, "top", "include", "title", "format")


def texts(entry: Entry, example: str) -> list[str]:
    listed = [entry.raw] if isinstance(entry.raw, str) else entry.raw
    if not (isinstance(listed, list) and listed and all(isinstance(e, str) for e in listed)):
        raise entry.error(f"must be a list, as in {example}, not {quote(entry.raw)}")
    return listed


class TomlTrees:
    def __init__(self, files: Files, parts: Parts) -> None:
        self._files, self._parts = files, parts
        self.forms = Forms(parts)
        self.tops: dict[str, Entry] = {}  # of the files listed, not of those that they include
        self._groups: list[tuple[str, Entry]] = []
        self._seen: set[str] = set()

    def read(self, content: bytes, chain: tuple[str, ...]) -> None:
        """`chain` is this file, after those that included it. Each file counts once."""
        file = chain[-1]
        document = parse_toml(content, file)
        if "top" in document and len(chain) == 1:
            self.tops[file] = Entry(document["top"], f"{file}: top")
        if posixpath.normpath(file) in self._seen:
            return
        self._seen.add(posixpath.normpath(file))
        check_format(document.get("format", FORMAT), file)
        for key, raw in document.items():
            if key not in _KEYS:
                raise StudyError(f"{file}: {key}: is no part of a tree; {suggest(key, _KEYS)}")
            if key in _SECTIONS and not isinstance(raw, dict):
                raise StudyError(f"{file}: {key}: must be a table; write [{key}] above its entries")
        if "include" in document:
            entry = Entry(document["include"], f"{file}: include")
            for target in texts(entry, '["power.toml"]'):
                path = included_path(chain, target, entry)
                self.read(self._files.read(path, entry), (*chain, path))
        for section in _SECTIONS:
            for name, raw in document.get(section, {}).items():
                self._define(section, name, Entry(raw, f"{file}: {section}.{name}"))

    def _define(self, section: str, name: str, entry: Entry) -> None:
        if section == "common_cause":
            self._groups.append((name, entry))
        elif section == "events":
            self._parts.add(name, self.forms.event(entry), entry.where)
        elif name == "top" and isinstance(entry.raw, str):
            raise entry.error("belongs above the first [section]; move it there")
        else:
            self._parts.gates.append(
                self._parts.add(name, self.forms.gate(name, entry), entry.where)
            )

    def apply_common_causes(self) -> None:
        nodes = self._parts.nodes
        for group, entry in self._groups:
            keys = keyed(entry, ("members", "beta"), ())
            listed = keys["members"]
            members = texts(listed, '["pump_a", "pump_b"]')
            if len(set(members)) < max(len(members), 2):
                raise listed.error("must be two or more different events")
            for member in members:
                if member not in nodes:
                    raise listed.error(f"{member} is not defined; {suggest(member, nodes)}")
                law = nodes[member]
                if not isinstance(law, Fixed | Exponential | Weibull):
                    raise listed.error(f"{member} must be a basic event, and in no other group")
                if law != nodes[members[0]]:
                    raise listed.error(f"{member} differs from {members[0]}; write them alike")
            assert isinstance(law, Fixed | Exponential | Weibull)
            beta = self.forms.amount(keys["beta"], BETA)
            causes = {1: Share(law, beta, is_rest=True), len(members): Share(law, beta)}
            for name, node in grouped(group, members, causes).items():
                if name in members:
                    nodes[name] = node
                else:
                    self._parts.add(name, node, entry.where)
