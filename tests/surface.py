"""All that a program may rely on, a line each. To record additions: python -m tests.surface"""

import inspect
import io
import json
import re
import tempfile
from contextlib import redirect_stderr, redirect_stdout, suppress
from importlib import import_module
from pathlib import Path

from tests.support import FIXTURES, ROOT
from tradespace.cli._app import app, execute

RECORD = FIXTURES / "public-surface.txt"
ONE = ["availability-99", "--set=cost_exponent=1.1"]
DESIGN = [*ONE, "--set=satellites=40", "--set=satellite_reliability=0.75", "--set=ground_spares=4"]
DESIGN += ["--set=ground_lead_time=30 days"]
DOCUMENTS = [
    ["run", *ONE],
    ["run", *ONE, "--set=satellites=32"],
    ["run", "uncertain-reliability"],
    ["pareto", *ONE, "--trials=30"],
    ["sweep", *ONE[:1], "--over=cost_exponent=1..1.1"],
    ["effects", *ONE],
    ["sensitivity", *ONE, "--parameter=cost_exponent"],
    ["evaluate", *DESIGN],
    ["evaluate", "aircraft", "--details"],
    ["simulate", *DESIGN, "--runs=100"],
    ["compare", *ONE, "availability-99-no-spares"],
    ["reproduce", "fleet-size"],
    [
        "fit",
        str(ROOT / "studies/data/navigation-fleet.csv"),
        "--as-of=2026-01-01",
        "--forecast=2 years",
    ],
    ["calibrate", str(FIXTURES / "invented-quotes.csv")],
    ["studies"],
    ["models"],
]
# Their keys are the names in a study, and those of the models are listed by themselves.
DESIGNS = {"best", "ties", "nearest", "front", "designs", "sweep", "units", "step", "reference"}
DESIGNS |= {"at", "computed", "options", "requirements", "study_figures", "successor"}


def printed(arguments):
    out = io.StringIO()
    with redirect_stdout(out), redirect_stderr(io.StringIO()), suppress(SystemExit):
        execute(arguments)
    return json.loads(out.getvalue())


def keys(value, path):
    for each in value if isinstance(value, list) else ():
        yield from keys(each, path)
    for key, each in value.items() if isinstance(value, dict) else ():
        yield f"{path}.{key}"
        if key not in DESIGNS:
            yield from keys(each, f"{path}.{key}")


def signature(path, function):
    """A new argument must have a default, so the required ones are recorded together."""
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    required = [p.name for p in parameters if p.default is p.empty and p.kind != p.VAR_KEYWORD]
    yield f"{path} needs ({', '.join(required)})"
    for place, each in enumerate(parameters):
        default = "" if each.default is each.empty else f" = {each.default!r}"
        position = f" at {place}" if each.kind == each.POSITIONAL_OR_KEYWORD else ""
        yield f"{path} takes {each.name}{default}{position}"


def members(kind):
    """Its own, and those that it inherits from a class of the project."""
    bases = [base for base in kind.__mro__ if base.__module__.startswith("tradespace.api")]
    return {name: each for base in (*bases[::-1], kind) for name, each in vars(base).items()}


def python_names():
    folders = [path.parent.name for path in (ROOT / "objectives").glob("*/__init__.py")]
    for package in ("tradespace", "objectives", *(f"objectives.{name}" for name in folders)):
        module = import_module(package)
        for name in getattr(module, "__all__", ()):
            path, value = f"python {package}.{name}", getattr(module, name)
            yield path
            if inspect.isfunction(value):
                yield from signature(path, value)
            elif inspect.isclass(value):
                # The engine's classes are only handed out; those of the mathematics are built.
                if package != "tradespace" and not issubclass(value, Exception):
                    yield from signature(path, value)
                for member, each in members(value).items():
                    if member[0] != "_":
                        yield f"{path}.{member}"
                        if inspect.isfunction(each):
                            yield from signature(f"{path}.{member}", each)


def surface():
    lines = set(python_names())
    for name, command in app.commands.items():
        lines |= {
            f"command {name}",
            *(f"command {name} {o}" for p in command.params for o in p.opts),
        }
    with tempfile.TemporaryDirectory() as folder:
        printed(["run", *ONE, "--json", f"--out={folder}"])
        lines |= {f"stored {path.name}" for path in Path(folder).iterdir()}
    for arguments in DOCUMENTS:
        lines |= set(keys(printed([*arguments, "--json"]), f"json {arguments[0]}"))
    lines |= {f"study {each['name']}" for each in printed(["studies", "--json"])["studies"]}
    lines |= {f"study key {key}" for key in printed(["schema"])["properties"]}
    for model in printed(["models", "--json"])["models"]:
        path = f"model {model['name']}"
        lines |= {f"{path} option {name}" for name in model["options"]}
        lines |= {f"{path} gives {o['name']} {o['unit']}".strip() for o in model["outputs"]}
        for each in model["inputs"]:
            default = "" if each["required"] else f"= {each['default']}"
            lines.add(" ".join(f"{path} takes {each['name']} {each['unit']} {default}".split()))
    return lines


def broken(promised, now):
    """The promised lines that no longer hold. A required argument may become optional."""
    optional = {re.sub(r" = .*?( at \d+)?$", r"\1", line) for line in now}
    needs = dict(line.removesuffix(")").split(" needs (") for line in now if " needs (" in line)

    def needs_less(line):
        path, _, names = line.removesuffix(")").partition(" needs (")
        return (
            " needs (" in line
            and path in needs
            and {*needs[path].split(", ")} <= {*names.split(", "), ""}
        )

    return sorted(line for line in promised - now - optional if not needs_less(line))


def recorded():
    return set(RECORD.read_text(encoding="utf-8").splitlines())


if __name__ == "__main__":
    RECORD.write_text("\n".join(sorted(recorded() | surface())) + "\n", encoding="utf-8")
