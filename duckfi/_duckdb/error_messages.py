"""DuckDB's error messages, made fit to pass on."""

import re

from duckfi._base.passwords import without_passwords

# The extensions for other databases quote the whole statement that they sent.
_SENT = re.compile(r'Failed to (?:prepare|execute) (?:COPY|query) ".*?\S": (?:ERROR: )?')
_CURES = {
    r"too many (connections|clients)": "The server allows no further connection. Close one, or raise its limit.",
    r"due to lock timeout": "Another client is waiting to change the table. Ask again.",
    r"permission denied for (?:table|view|materialized view|foreign table|schema)|SELECT command denied": (
        "Ask the owner of the database for the right to read it."
    ),
    r"server closed the connection|terminating connection|no connection to the server|Unable to connect to|"
    r"could not (?:receive data from|send data to) server|SSL (?:SYSCALL error|connection has been closed)|"
    r"Lost connection to|server has gone away": (
        "The connection to the server failed. Check that the server is running, and ask again."
    ),
}


def without_query(message: str) -> str:
    """DuckDB's message on one line, without passwords, and without a statement that the user did not write.

    A failure of an attached database gets its cure.

    >>> without_query('Failed to prepare COPY "COPY (SELECT 1);": ERROR:  permission denied for table lines')
    'permission denied for table lines. Ask the owner of the database for the right to read it.'
    """
    line = _SENT.sub("", " ".join(without_passwords(message.split("\n\nLINE ")[0]).split()))
    cure = next((cure for pattern, cure in _CURES.items() if re.search(pattern, line)), None)
    return f"{line}{'' if line.endswith(('.', '?')) else '.'} {cure}" if cure else line


def safe_cause(error: Exception) -> Exception | None:
    """The error, unless a traceback would show a password in it, or the control characters of a cell."""
    text = str(error)
    return error if text.replace("\n", "").isprintable() and without_passwords(text) == text else None


def is_from_a_server(error: Exception) -> bool:
    """Whether it reports a statement that an attached database refused. That may come as a bare RuntimeError.

    >>> is_from_a_server(RuntimeError('Failed to execute query "COMMIT": ')), is_from_a_server(RuntimeError("a bug"))
    (True, False)
    """
    return _SENT.search(" ".join(str(error).split()) + " ") is not None
