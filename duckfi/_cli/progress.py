"""The command line's progress: the status line, and notices that stay on standard error."""

from contextlib import AbstractContextManager

import click

from duckfi._base.status_line import StatusLine
from duckfi._cli.flags import as_flags


class _Reporter(StatusLine):
    def notice(self, message: str) -> None:
        with self.wiped():
            click.echo(as_flags(message), err=True)


def reporting() -> AbstractContextManager[None]:
    return _Reporter().watching()
