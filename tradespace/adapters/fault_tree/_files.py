"""What the files of one fault tree add up to, and how one of them reaches another."""

import posixpath
import re
from collections.abc import Callable
from dataclasses import dataclass, field

from objectives.fault_tree._gates import Node
from tradespace.base._errors import quote
from tradespace.values._entries import Entry

DEEPEST_INCLUDE = 20
MOST_FILES = 2_000
MOST_BYTES = 50_000_000
DEEPEST_NESTING = 100


@dataclass
class Parts:
    nodes: dict[str, Node] = field(default_factory=dict)
    places: dict[str, str] = field(default_factory=dict)
    # Gates that the user named, any of which could be the top.
    gates: list[str] = field(default_factory=list)

    def add(self, name: str, node: Node, where: str) -> str:
        if name in self.nodes:
            raise Entry(name, where).error(
                f"{name} is defined twice, here and at {self.places[name]}; rename or remove one"
            )
        self.nodes[name], self.places[name] = node, where
        return name

    def add_unnamed(self, owner: str, node: Node, where: str) -> str:
        return self.add(f"{owner} #{len(self.nodes)}", node, where)


class Files:
    """Reads by paths relative to the study, and keeps count."""

    def __init__(self, read: Callable[[str, Entry], bytes]) -> None:
        self._read = read
        self._files = self._bytes = 0

    def read(self, path: str, entry: Entry) -> bytes:
        content = self._read(path, entry)
        self._files += 1
        self._bytes += len(content)
        if self._files > MOST_FILES or self._bytes > MOST_BYTES:
            raise entry.error(
                f"takes the tree over the limit of {MOST_FILES:,} files or "
                f"{MOST_BYTES // 10**6} MB; solve its parts as trees"
            )
        return content


def included_path(chain: tuple[str, ...], target: str, entry: Entry) -> str:
    """The file that the last of `chain` includes as `target`."""
    target = target.replace("\\", "/")
    if not target or re.match(r"/|[A-Za-z][\w+.-]*:", target):
        raise entry.error(
            f"cannot include {quote(target)}; nothing is fetched, so name a local file by its "
            "path from this one"
        )
    path = posixpath.normpath(posixpath.join(posixpath.dirname(chain[-1]), target))
    if path in map(posixpath.normpath, chain):
        raise entry.error(f"{path} includes itself, which is a cycle; remove this include")
    if len(chain) > DEEPEST_INCLUDE:
        raise entry.error(f"includes nest past the limit of {DEEPEST_INCLUDE}; flatten them")
    return path
