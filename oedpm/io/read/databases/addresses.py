"""Recognises a database by its address or its first bytes, and keeps passwords out of messages."""

import re
from typing import NamedTuple
from urllib.parse import quote, unquote

from oedpm.errors import TableError
from oedpm.wording import printable

# `pathlib` turns "//" into one slash, or on Windows into a backslash.
_ADDRESS = re.compile(
    r"\s*(?:jdbc:)?(?:(postgres(?:ql)?)(?:\+\w+)?:[/\\]/?|([a-z][\w+]+)://)(.*)", re.I | re.S
)
# Only these start a parameter, so that a password may hold ?, & and = without escapes.
_PARAMETER = (
    r"(?=(?:host|hostaddr|port|dbname|user|password|passfile|service|options|replication|\w*ssl\w*|gss\w*"
    r"|krb\w*|oauth\w*|scram\w*|keepalives\w*|\w+_(?:timeout|name|encoding|binding|attrs|auth|hosts))=)"
)
_PASSWORD = re.compile(r"(\w\w:[/\\]+[^:/\\\s]*):[^\n]*@|((?:password|pwd)\s*=\s*)(?:'[^']*'|\S+)", re.I)


class Address(NamedTuple):
    """Where a PostgreSQL database is."""

    uri: str  # for the driver only, as it may hold secrets
    name: str  # for messages: without the password and the parameters


def is_address(data: object) -> bool:
    """Whether this starts like postgresql://, and so is no path."""
    return _ADDRESS.match(str(data)) is not None


def parse_address(address: str) -> Address:
    """Escape the secrets, since the driver's errors would quote pieces of a password that holds @ or /."""
    found = _ADDRESS.match(address)
    assert found is not None
    if not found[1]:
        raise TableError(
            f"oedpm reads no {found[2]}:// address, only postgresql://. "
            "Save the table as a file, and name that."
        )
    place, *query = re.split(rf"\?{_PARAMETER}", found[3].strip(), maxsplit=1)
    login, _, place = place.rpartition("@")
    user, _, password = login.partition(":")
    parameters = [f"password={password}"] if password else []
    parameters += re.split(f"&{_PARAMETER}", query[0]) if query else []
    pairs = (parameter.partition("=") for parameter in parameters)
    settings = "&".join(f"{key}={_escaped(value)}" for key, _, value in pairs)
    public = f"postgresql://{_escaped(user)}{'@' * bool(user)}{place}"
    uri = f"{public}{'&' if '?' in place else '?'}{settings}" if settings else public
    return Address(uri, printable(public.partition("?")[0]))


def _escaped(text: str) -> str:
    return quote(unquote(text, errors="surrogateescape"), safe="", errors="surrogateescape")


def without_passwords(text: str) -> str:
    """Any text, with *** for whatever looks like a connection's password."""
    return _PASSWORD.sub(lambda found: f"{found[1]}:***@" if found[1] else f"{found[2]}***", text)


def database_kind(start: bytes) -> str | None:
    """Tell "sqlite" or "duckdb" from a file's first 16 bytes. None for any other file."""
    if start == b"SQLite format 3\x00":
        return "sqlite"
    return "duckdb" if start[8:12] == b"DUCK" and start[15:16] == b"\x00" else None
