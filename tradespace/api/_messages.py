"""The engine's messages name flags and commands. In Python they name arguments and methods."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from tradespace.base._errors import StudyError

_ARGUMENTS = (
    "against|as-of|budget|by|designs|forecast|maximize|method|minimize|over|require|runs|sampler|"
    "scheduler|seed|set|storage|trials|workers"
)
_REWORDINGS = [
    (r"--json and --out (have|give)", r".to_json() and the frames \1"),
    (r"--json gives", ".to_json() gives"),
    (r"`run --out`", "`Result.save`"),
    (r"name a folder for --out", "name a folder"),
    (r"another --out", "another folder"),
    (r"--set ([\w.]+)=VALUE", r'set={"\1": VALUE}'),
    (r"--over NAME=([\d.,]*\d)", r'over={"NAME": "\1"}'),
    (r"--(set|over) ([\w.]+)(?=[:.]( |from|to|step))", r'\1["\2"]'),
    (r"--method (grid|optuna)", r'method="\1"'),
    (r"--workers (\d+)", r"workers=\1"),
    (r"--(allow-code|replay)", lambda match: f"{match[1].replace('-', '_')}=True"),
    (r"a --parameter\b", "fewer `parameters`"),
    (r"--(output|parameter)\b", r"\1s"),
    (rf"--({_ARGUMENTS})(?=:)", lambda match: match[1].replace("-", "_")),
    (rf"--({_ARGUMENTS})\b", lambda match: f"`{match[1].replace('-', '_')}`"),
    (r"`tradespace (evaluate|simulate)`", r"`Study.\1`"),
    (r"`tradespace fit`", "`tradespace.fit`"),
    (r"`tradespace run ([\w-]+)`", r'`tradespace.load("\1").run()`'),
]


def in_python(text: str) -> str:
    """
    >>> in_python("raise --trials, or use --method grid")
    'raise `trials`, or use method="grid"'
    >>> in_python("study.toml: --set bus.count: must be a whole number")
    'study.toml: set["bus.count"]: must be a whole number'
    """
    for pattern, replacement in _REWORDINGS:
        text = re.sub(rf"(?<![\w/-]){pattern}", replacement, text)  # type: ignore[call-overload]
    return text


def all_in_python(texts: Iterable[object]) -> list[str]:  # TRANSITION: this file goes
    return [in_python(str(text)) for text in texts]


@contextmanager
def python_errors() -> Iterator[None]:
    try:
        yield
    except StudyError as error:
        error.args = (in_python(str(error)),)
        raise
