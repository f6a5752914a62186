"""Where the bundled studies are."""

from os import PathLike
from pathlib import Path

from tradespace.base._errors import StudyError

_PACKAGE = Path(__file__).parent.parent
# A wheel carries them inside the package; a checkout keeps them beside it.
FOLDER = _PACKAGE / "_studies" if (_PACKAGE / "_studies").is_dir() else _PACKAGE.parent / "studies"


def bundled_studies() -> dict[str, Path]:
    return dict(sorted((path.stem, path) for path in FOLDER.glob("*.toml")))


def locate(study: str | PathLike[str]) -> Path:
    """A path to a file, or else the bundled study of that name."""
    path, bundled = Path(study), bundled_studies()
    try:
        if path.is_file():
            return path
        if str(study) in bundled:
            return bundled[str(study)]
        if path.is_dir():
            raise StudyError(f"{study}: is a folder; give a study file")
    except OSError as error:
        raise StudyError(f"{study}: cannot be read ({error.strerror}); check the path") from None
    from objectives._spelling import alike

    # Names of files often differ only in a number, so any that looks alike is offered.
    known = [*bundled, *map(str, path.parent.glob("*.toml"))]
    likeness, match = max((alike(str(study), name), name) for name in known)
    listing = "`tradespace studies` lists the bundled ones"
    fix = f"did you mean {match}?" if likeness >= 0.6 else listing
    raise StudyError(f"{study}: no such file or bundled study; {fix}")
