"""A database's URL, and how to speak of it without its password."""

import re
from dataclasses import dataclass, field
from urllib.parse import unquote

import sqlalchemy

from tradespace.base._errors import StudyError
from tradespace.search._options import PASSWORD_SETTING

_FORM = "write it as postgresql://USER:PASSWORD@HOST:PORT/DATABASE"
_SECRET_KEY = re.compile(r"(?i)pass|pwd|secret|token|odbc_connect")


@dataclass(frozen=True)
class DatabaseUrl:
    parsed: sqlalchemy.URL = field(repr=False)

    @property
    def label(self) -> str:
        url = self.parsed
        if url.get_backend_name() == "sqlite" and not (url.username or url.password or url.host):
            shown = f"{url.drivername}:///{url.database or ''}"
        else:
            shown = url.set(query={}).render_as_string(hide_password=True)
        return shown + ("?..." if url.query else "")

    @property
    def template(self) -> str:
        """For Optuna, which passes it through `str.format`."""
        text = self.parsed.render_as_string(hide_password=False)
        text = text.replace("{", "{{").replace("}", "}}")
        return re.sub(r"(\{\{|%7B)SCHEMA_VERSION(\}\}|%7D)", "{SCHEMA_VERSION}", text)

    def failure(self, error: BaseException) -> StudyError:
        while error.__cause__:
            error = error.__cause__
        reason = str(error)
        secrets = [self.parsed.password or ""]
        for key, values in self.parsed.normalized_query.items():
            secrets += values if _SECRET_KEY.search(key) else ()
        for secret in sorted(filter(None, {*secrets, *map(unquote, secrets)}), key=len)[::-1]:
            reason = re.sub(rf"(?<![^\W_]){re.escape(secret)}(?![^\W_])", "***", reason)
        reason = reason.strip().partition("\n")[0][:300]
        fix = "check the URL and the database"
        if isinstance(error, ImportError):
            fix = "install its driver"
        elif isinstance(error, sqlalchemy.exc.NoSuchModuleError):
            fix = "check the URL's start, which may be postgresql://, mysql:// or sqlite://"
        return StudyError(f"{self.label}: {reason}; {fix}")


def read_url(text: str) -> DatabaseUrl:
    """A URL that may have been misread is never quoted, as any part of it could be the password."""
    scheme, _, rest = text.strip().partition("://")
    scheme = re.sub(r"^postgres\b", "postgresql", scheme.lower())

    def refusal(problem: str) -> StudyError:
        user = re.match(r"[\w.@-]+:(?=.*@)", rest)
        return StudyError(f"{scheme}://{f'{user[0]}***@' if user else ''}...: {problem}")

    escape = "write an @ in the password or the database's name as %40"
    try:
        url = sqlalchemy.make_url(f"{scheme}://{rest}")
    except (ValueError, sqlalchemy.exc.ArgumentError):
        raise refusal(escape if rest.count("@") > 1 else f"cannot be read; {_FORM}") from None
    if any(
        re.search(PASSWORD_SETTING, part or "") for part in (url.username, url.host, url.database)
    ):
        raise refusal(f"has a password in the wrong place; {_FORM}")
    if url.get_backend_name() == "sqlite" and rest.startswith("/"):
        return DatabaseUrl(url)
    # SQLAlchemy ends the password at the first @, wherever that is.
    if re.search(r"^[^@]*\?([^@]*&)?\w*password=[^@]*@", rest):
        raise refusal(escape)
    after = re.sub(r"^[^:/]*(:[^@]*)?@", "", rest)
    if "@" in re.sub(r"(?s)/[^?@]*\?\w+=[^/]*$", "", after):  # a setting may have one
        raise refusal(escape if url.password else f"has an @ in the wrong place; {_FORM}")
    return DatabaseUrl(url)
