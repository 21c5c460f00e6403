"""Keeping passwords out of messages, notes and reports."""

import re

_URL = re.compile(r"(\w+://)(?:[^\s/]*@)?([^\s?'\"]*)(?:\?[^\s'\"]*)?")
# The value is quoted as libpq or MySQL has it, or else runs to the next space or to the quote that ends the address.
_SETTING = re.compile(
    r"""(?i)\b(\w*passw(?:or)?d)\s*=\s*(?:'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"(?=[\s"]|$)|(?:\\.|(?!["'][:.]?(?:\s|$))\S)*)"""
)


def without_url_secrets(text: str) -> str:
    """Take the user, the password and the query, which may hold a token, out of each URL.

    >>> without_url_secrets("Reading 'https://me:it's@example.invalid/a.parquet?token=word'.")
    "Reading 'https://example.invalid/a.parquet'."
    """
    return _URL.sub(r"\1\2", text)


def without_passwords(text: str) -> str:
    """Do that, and hide the password in any address of a database too.

    >>> without_passwords('Unable to connect at "host=db password=word": refused')
    'Unable to connect at "host=db password=***": refused'
    """
    return _SETTING.sub(r"\1=***", without_url_secrets(text))
