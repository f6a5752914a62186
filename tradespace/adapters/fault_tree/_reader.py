"""One fault tree from any mix of Open-PSA and TOML files."""

import posixpath
from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from objectives._quantity import InputError
from objectives.fault_tree._checks import check_nodes
from objectives.fault_tree._gates import Copies, Gate, inputs_of
from objectives.fault_tree._tree import FaultTree
from tradespace.adapters.fault_tree._files import Files, Parts
from tradespace.adapters.fault_tree._toml import TomlTrees
from tradespace.adapters.fault_tree._values import Use
from tradespace.adapters.open_psa._reader import read_open_psa
from tradespace.adapters.open_psa._xml import is_xml, read_xml
from tradespace.base._errors import StudyError, quote, suggest
from tradespace.base._text import read_bytes
from tradespace.values._entries import Entry


class Read(NamedTuple):
    tree: FaultTree
    uses: list[Use]
    left_out: list[str]  # where TOML events were written that no gate takes


def load_fault_tree(*files: str | PathLike[str], top: str | None = None) -> FaultTree:
    """The tree in these Open-PSA or TOML files. Its inputs are in days and per day."""
    paths = [Path(file).as_posix() for file in files]
    typed = Entry(paths, "files")
    return read_tree(paths, Entry(top, "top"), _read_file, typed).tree


def _read_file(path: str, entry: Entry) -> bytes:
    try:
        return read_bytes(Path(path))
    except StudyError as error:
        raise entry.error(str(error)) from None


def read_tree(
    paths: Sequence[str], top: Entry, read: Callable[[str, Entry], bytes], entry: Entry
) -> Read:
    """`entry` is where the paths were typed. `top` holds None if the study names none."""
    files, parts = Files(read), Parts()
    toml, documents = TomlTrees(files, parts), []
    for path in {posixpath.normpath(path): path for path in paths}.values():
        content = files.read(path, entry)
        if is_xml(content, path):
            documents.append(read_xml(content, path, files))
        else:
            toml.read(content, (path,))
    events = [name for name, node in parts.nodes.items() if not isinstance(node, Gate | Copies)]
    paths_of = read_open_psa(documents, parts)
    toml.apply_common_causes()
    used = {each for node in parts.nodes.values() for each in inputs_of(node)}
    try:
        if top.raw is not None:
            name = _named(top, parts, paths_of)
        else:
            name = _top(
                parts, used, {f: _named(e, parts, paths_of) for f, e in toml.tops.items()}, entry
            )
        tree = FaultTree(parts.nodes, name, places=parts.places)
    except InputError as error:
        raise StudyError(str(error)) from None
    left_out = [parts.places[each] for each in events if each not in used and each != name]
    return Read(tree, toml.forms.uses, left_out)


def _named(top: Entry, parts: Parts, paths_of: dict[str, str]) -> str:
    if not isinstance(top.raw, str):
        raise top.error(f"must be a gate's name in quotes, not {quote(top.raw)}")
    name = top.raw if top.raw in parts.nodes else paths_of.get(top.raw)
    if name not in parts.nodes:
        raise top.error(f"{top.raw} is not defined; {suggest(top.raw, parts.gates or parts.nodes)}")
    return name


def _top(parts: Parts, used: set[str], of_files: dict[str, str], entry: Entry) -> str:
    """A file's own top holds unless another file builds on it; else it is the unused gate."""
    tops = [
        name
        for file, name in of_files.items()
        if all(
            parts.places[user].startswith(f"{file}: ")
            for user, node in parts.nodes.items()
            if name in inputs_of(node)
        )
    ]
    tops = list(dict.fromkeys(tops)) or [name for name in parts.gates if name not in used]
    if len(tops) == 1 or (len(parts.nodes) == 1 and not parts.gates):
        return next(iter(tops or parts.nodes))
    check_nodes(parts.nodes, parts.places.__getitem__)  # a cycle or a misspelling is the cause
    if not tops:
        raise entry.error(f"{quote(entry.raw)} has no top event; add a gate, or the file with one")
    shown = ", ".join(tops[:6]) + (", ..." if len(tops) > 6 else "")
    raise entry.error(
        f'the tree has {len(tops):,} top events ({shown}); choose one, as top = "{tops[0]}"'
    )
