"""One fault tree from any mix of Open-PSA and TOML files."""

import posixpath
from collections.abc import Callable, Sequence

from objectives._quantity import InputError
from objectives.fault_tree._checks import check_nodes
from objectives.fault_tree._gates import inputs_of
from objectives.fault_tree._tree import FaultTree
from tradespace._errors import StudyError, quote, suggest
from tradespace.formats._tree_files import Files, Parts
from tradespace.formats._tree_toml import TomlTrees
from tradespace.formats._tree_values import Use
from tradespace.formats.open_psa._reader import read_open_psa
from tradespace.formats.open_psa._xml import is_xml, read_xml
from tradespace.study._values import Entry


def read_tree(
    paths: Sequence[str], top: Entry, read: Callable[[str, Entry], bytes], entry: Entry
) -> tuple[FaultTree, list[Use]]:
    """`entry` is where the paths were typed. `top` holds None if the study names none."""
    files, parts = Files(read), Parts()
    toml, documents = TomlTrees(files, parts), []
    for path in {posixpath.normpath(path): path for path in paths}.values():
        content = files.read(path, entry)
        if is_xml(content, path):
            documents.append(read_xml(content, path, files))
        else:
            toml.read(content, (path,))
    aliases = read_open_psa(documents, parts)
    toml.apply_common_causes()
    try:
        name = _top(parts, [top] if top.raw is not None else toml.tops, aliases, entry)
        return FaultTree(parts.nodes, name, places=parts.places), toml.forms.uses
    except InputError as error:
        raise StudyError(str(error)) from None


def _top(parts: Parts, named: list[Entry], aliases: dict[str, str], entry: Entry) -> str:
    for each in named:
        if not isinstance(each.raw, str):
            raise each.error(f"must be a gate's name in quotes, not {quote(each.raw)}")
        if each.raw not in parts.nodes and each.raw not in aliases:
            mend = suggest(each.raw, parts.gates or parts.nodes)
            raise each.error(f"{each.raw} is not defined; {mend}")
    tops = [each.raw if each.raw in parts.nodes else aliases[each.raw] for each in named]
    if len(set(tops)) != 1:
        used = {each for node in parts.nodes.values() for each in inputs_of(node)}
        tops = [name for name in tops or parts.gates or parts.nodes if name not in used]
    if len(set(tops)) == 1:
        return tops[0]
    check_nodes(parts.nodes, parts.places.__getitem__)  # a cycle or a misspelling is the cause
    if not tops:
        raise entry.error(f"{quote(entry.raw)} has no top event; define a gate, or name `top`")
    shown = ", ".join(tops[:6]) + (", ..." if len(tops) > 6 else "")
    raise entry.error(
        f'the tree has {len(tops):,} top events ({shown}); choose one, as top = "{tops[0]}"'
    )
