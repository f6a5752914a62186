"""Reads one fault tree from any mix of Open-PSA and TOML files."""

import posixpath
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from objectives._messages import Message
from objectives._quantity import InputError
from objectives.fault_tree._diagnostics import check_nodes, repeated_inputs
from objectives.fault_tree._nodes import Copies, Gate, TreeBuilder, below, inputs_of
from objectives.fault_tree._tree import FaultTree
from tradespace.adapters.fault_tree._amounts import Pending
from tradespace.adapters.fault_tree._toml import TomlReader
from tradespace.adapters.markov._diagnostics import abridged
from tradespace.adapters.open_psa._reader import OpenPsa, read_open_psa
from tradespace.adapters.open_psa._xml import is_xml, read_xml
from tradespace.base._errors import StudyError, StudyWarning, quote, suggest
from tradespace.base._text import read_bytes
from tradespace.study._formats import Format, Format1
from tradespace.values._entries import Entry

DEEPEST_INCLUDE = 20
MOST_FILES = 2_000
MOST_BYTES = 50_000_000


class TreeFiles(NamedTuple):
    builder: TreeBuilder
    top: str
    pending: Pending
    unused: list[str]  # where TOML events were written that no gate takes
    toml_warnings: list[Message]
    open_psa: OpenPsa

    def warnings(self) -> list[Message]:
        """About how the tree was read. The nodes must have been checked."""
        nodes, about = self.builder.nodes, self.open_psa.warnings
        used = below(nodes, [self.top], into_copies=True)
        return [
            *self.toml_warnings,
            *(each for name in used for each in about.get(name, ())),
            *repeated_inputs(nodes, self.top, self.builder.places.__getitem__),
        ]


def load_fault_tree(*files: str | PathLike[str], top: str | None = None) -> FaultTree:
    """Read a fault tree. Its inputs are in days and per day.

    Whatever may have been read otherwise than it was meant gets a `StudyWarning`.

    Args:
        *files: The Open-PSA XML or TOML files, which may use each other's names.
        top: The name of the top event, if the files have more than one.
    """
    paths = [Path(file).as_posix() for file in files]
    typed = Entry(paths, "files")
    with as_study_errors():
        parsed = read_tree(paths, Entry(top, "top"), _read_file, typed, Format1())
        tree = FaultTree(parsed.builder.nodes, parsed.top, places=parsed.builder.places)
    for message in abridged([*parsed.open_psa.notes, *parsed.warnings()]):
        warnings.warn(str(message), StudyWarning, stacklevel=2)
    return tree


@contextmanager
def as_study_errors() -> Iterator[None]:
    """Report an invalid tree as an error in its files, whose place the message already names."""
    try:
        yield
    except InputError as error:
        raise StudyError(str(error)) from None


def _read_file(path: str, entry: Entry) -> bytes:
    try:
        return read_bytes(Path(path))
    except StudyError as error:
        raise entry.error(str(error)) from None


def read_tree(
    paths: Sequence[str],
    top: Entry,
    read: Callable[[str, Entry], bytes],
    entry: Entry,
    rules: Format,
) -> TreeFiles:
    """`entry` is where the paths were typed. `top` holds None if the study names none."""
    files, builder = _Files(read), TreeBuilder()
    toml, documents = TomlReader(files.include, builder, rules), []
    for path in {posixpath.normpath(path): path for path in paths}.values():
        content = files.read(path, entry)
        if is_xml(content, path):
            documents.append(read_xml(content, path, files.include))
        else:
            toml.read(content, (path,))
    events = [name for name, node in builder.nodes.items() if not isinstance(node, Gate | Copies)]
    open_psa = read_open_psa(documents, builder)
    toml.apply_common_causes()
    used = {each for node in builder.nodes.values() for each in inputs_of(node)}
    if top.raw is not None:
        name = _named(top, builder, open_psa.paths)
    else:
        of_files = {file: _named(each, builder, open_psa.paths) for file, each in toml.tops.items()}
        name = _top(builder, used, of_files, entry)
    unused = [builder.places[each] for each in events if each not in used and each != name]
    return TreeFiles(
        builder, name, toml.node_reader.pending, unused, toml.node_reader.warnings, open_psa
    )


def _named(top: Entry, builder: TreeBuilder, paths_of: dict[str, str]) -> str:
    if not isinstance(top.raw, str):
        raise top.error(f"must be a gate's name in quotes, not {quote(top.raw)}")
    name = top.raw if top.raw in builder.nodes else paths_of.get(top.raw)
    if name not in builder.nodes:
        raise top.error(
            f"{top.raw} is not defined; {suggest(top.raw, builder.gates or builder.nodes)}"
        )
    return name


def _top(builder: TreeBuilder, used: set[str], of_files: dict[str, str], entry: Entry) -> str:
    """A file's own top holds unless another file builds on it; else it is the unused gate."""
    tops = [
        name
        for file, name in of_files.items()
        if all(
            builder.places[user].startswith(f"{file}: ")
            for user, node in builder.nodes.items()
            if name in inputs_of(node)
        )
    ]
    tops = list(dict.fromkeys(tops)) or [name for name in builder.gates if name not in used]
    if len(tops) == 1 or (len(builder.nodes) == 1 and not builder.gates):
        return next(iter(tops or builder.nodes))
    check_nodes(builder.nodes, builder.places.__getitem__)  # a cycle or a misspelling is the cause
    if not tops:
        raise entry.error(f"{quote(entry.raw)} has no top event; add a gate, or the file with one")
    shown = ", ".join(tops[:6]) + (", ..." if len(tops) > 6 else "")
    raise entry.error(
        f'the tree has {len(tops):,} top events ({shown}); choose one, as top = "{tops[0]}"'
    )


class _Files:
    """Reads files by their paths from the study, within limits on their number and size."""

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

    def include(self, chain: tuple[str, ...], target: str, entry: Entry) -> tuple[str, bytes]:
        """The path and content of the file that the last of `chain` includes as `target`."""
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
        return path, self.read(path, entry)
