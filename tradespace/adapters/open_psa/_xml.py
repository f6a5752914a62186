"""XML as elements that know their line. Nothing is fetched, and no entity is expanded."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from urllib.parse import unquote
from xml.parsers import expat

from tradespace.base._errors import StudyError, quote
from tradespace.base._text import decode
from tradespace.values._entries import Entry

MOST_ELEMENTS = 1_000_000
DEEPEST_NESTING = 100
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,200}?encoding\s*=\s*["']([\w.:-]{1,40})["']""")
_INCLUDE = re.compile(r"http://www\.w3\.org/200[13]/XInclude include")
_POINTER = re.compile(r"xpointer\(\s*((?:/(?:[\w-]+|\*))+)\s*\)")
_ENTITY_OR_INERT = re.compile(
    r"<!--.*?-->|<!\[CDATA\[.*?\]\]>|<\?.*?\?>|&(?!#|(?:amp|lt|gt|quot|apos);)([^;\s]+);", re.DOTALL
)
_NOTES = ("label", "attributes")

# Takes the chain of including files, the name to include and where that was written. Returns the
# path and content of the included file.
Include = Callable[[tuple[str, ...], str, Entry], tuple[str, bytes]]


@dataclass(slots=True, eq=False)
class Element:
    tag: str
    attributes: dict[str, str]
    file: str
    line: int
    children: list["Element"] = field(default_factory=list)

    @property
    def where(self) -> str:
        return f"{self.file}: line {self.line}"

    def error(self, problem: str) -> StudyError:
        return StudyError(f"{self.where}: {problem}")

    def unsupported(self, what: str) -> StudyError:
        return self.error(f"<{self.tag[:60]}> is not supported {what}; remove or replace it")

    def __getitem__(self, key: str) -> str:
        if not (value := self.attributes.get(key, "")):
            raise self.error(f'<{self.tag}> needs {key}="..."; add it')
        return value

    def allow(self, *keys: str) -> None:
        for key in self.attributes:
            if key not in keys:
                raise self.error(f"{quote(key)} is not supported on <{self.tag}>; remove it")

    def operands(self, fewest: int, most: float | None = None) -> list["Element"]:
        most = fewest if most is None else most
        if not fewest <= len(self.children) <= most:
            wanted = f"{fewest}" if most == fewest else f"{fewest} or more"
            wanted = f"{fewest} to {most}" if fewest < most < float("inf") else wanted
            raise self.error(f"<{self.tag}> holds {len(self.children)} elements; give it {wanted}")
        return self.children


def is_xml(content: bytes, file: str) -> bool:
    start = content[:2000].lstrip(b"\xef\xbb\xbf\xfe\xff\0 \t\r\n")
    return start.startswith(b"<") or file.lower().endswith(".xml")


def read_xml(content: bytes, file: str, read_included: Include) -> Element:
    """The root, with includes in place and labels and attributes left out."""
    root = _parsed(content, file, is_whole=True)
    _fill_includes(root, (file,), read_included, 0)
    return root


def _text(content: bytes, file: str) -> str:
    declared = _DECLARED.match(content)
    # Bytes in which the declaration reads as ASCII are not UTF-16, whatever it says.
    if not declared or re.match(rb"(?i)utf-?(8|16|32)|ucs|unicode", declared[1]):
        return decode(content, file)
    name = declared[1].decode()
    try:
        return content.decode(name).encode().decode()
    except (LookupError, ValueError):
        raise StudyError(f"{file}: cannot be read as {name}; save it as UTF-8") from None


def _parsed(content: bytes, file: str, is_whole: bool = False) -> Element:
    text = _text(content, file)
    blank_lines = text.count("\n", 0, len(text) - len(text.lstrip()))
    parser = expat.ParserCreate(namespace_separator=" ")
    path, elements, notes_from, has_doctype = [Element("", {}, file, 0)], 0, 0, False

    def refuse(problem: str) -> StudyError:
        return StudyError(f"{file}: line {parser.CurrentLineNumber + blank_lines}: {problem}")

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal elements, notes_from
        elements += 1
        if len(path) > DEEPEST_NESTING:
            raise refuse(f"nests past the limit of {DEEPEST_NESTING}; give a part its own name")
        if elements > MOST_ELEMENTS:
            raise refuse(f"is over the limit of {MOST_ELEMENTS:,} elements; split the tree")
        if " " in tag:
            tag = "xi:include" if _INCLUDE.fullmatch(tag) else tag.rpartition(" ")[2]
        if is_whole and elements == 1 and tag != "opsa-mef":
            raise refuse(f"is not an Open-PSA model: it starts with <{tag[:60]}>, not <opsa-mef>")
        own = {key: value.strip() for key, value in attributes.items() if " " not in key}
        element = Element(tag, own, file, parser.CurrentLineNumber + blank_lines)
        if tag in _NOTES and len(path) > 1:
            notes_from = notes_from or len(path)
        else:
            path[-1].children.append(element)
        path.append(element)

    def end(_: str) -> None:
        nonlocal notes_from
        path.pop()
        notes_from *= len(path) > notes_from

    def words(data: str) -> None:
        if not notes_from and data.strip():
            raise refuse(f"has the stray text {quote(data.strip())}; put it in a <label>")

    def entity(name: str, *_: object) -> None:
        raise refuse(f"declares the entity {name[:60]}; entities are not expanded, so write it out")

    def doctype(*_: object) -> None:
        nonlocal has_doctype
        has_doctype = True

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = words, entity
    parser.StartDoctypeDeclHandler = doctype
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        raise StudyError(
            f"{file}: line {error.lineno + blank_lines}: is not valid XML: "
            f"{expat.ErrorString(error.code)}; check the tags and quotes there"
        ) from None
    # Told of a DTD that it has not read, the parser drops unknown entities silently.
    for match in _ENTITY_OR_INERT.finditer(text if has_doctype else ""):
        if match[1]:
            line = text.count("\n", 0, match.start()) + 1
            raise StudyError(f"{file}: line {line}: uses the entity {match[1][:60]}; write it out")
    return path[0].children[0]


def _fill_includes(
    element: Element, chain: tuple[str, ...], read_included: Include, depth: int
) -> None:
    if depth > DEEPEST_NESTING:
        raise element.error(f"nests past the limit of {DEEPEST_NESTING}; give a part its own name")
    children = []
    for child in element.children:
        if child.tag == "xi:include":
            children += _included(child, chain, read_included, depth)
        else:
            if child.children:
                _fill_includes(child, chain, read_included, depth + 1)
            children.append(child)
    element.children = children


def _included(
    include: Element, chain: tuple[str, ...], read_included: Include, depth: int
) -> list[Element]:
    include.allow("href", "xpointer", "parse")
    if (kind := include.attributes.get("parse", "xml")) != "xml":
        raise include.error(f"parse={quote(kind)} is not supported; include an XML file")
    entry = Entry(None, include.where)
    path, content = read_included(chain, unquote(include["href"]), entry)
    document = Element("", {}, path, 1, [_parsed(content, path)])
    _fill_includes(document, (*chain, path), read_included, depth)
    if "xpointer" not in include.attributes:
        return [e for r in document.children for e in (r.children if r.tag == "opsa-mef" else [r])]
    if not (pointer := _POINTER.fullmatch(include["xpointer"])):
        raise include.error(
            f"xpointer={quote(include['xpointer'])} is not supported; "
            "write a plain path, as in xpointer(/opsa-mef/*)"
        )
    elements = [document]
    for step in pointer[1].split("/")[1:]:
        elements = [e for each in elements for e in each.children if step in ("*", e.tag)]
    if not elements:
        raise include.error(f"{quote(pointer[0])} finds nothing in {path}; check it")
    return elements
