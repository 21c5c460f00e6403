"""The command `duckfi install`. Like the others, it imports nothing heavy until it runs."""

import click

from duckfi._base.errors import SourceError


@click.command()
@click.argument("database", required=False)
@click.option("--print", "prints", is_flag=True, help="Write the SQL script to standard output instead.")
@click.option("--remove", "removes", is_flag=True, help="Take the macros out again.")
def install(database: str | None, prints: bool, removes: bool) -> None:
    """Store the SQL functions in a database, to use them without Python.

    DATABASE is a DuckDB file. From then on duckfi_topk, duckfi_itemsets and duckfi_rules work in every client
    that opens it, such as the DuckDB shell. They are macros, written in plain SQL.
    """
    if prints and database is not None:
        raise click.UsageError("--print changes no database. Leave out either that flag or DATABASE.")
    if database is not None:
        click.echo(_change(database, removes=removes))
    elif prints:
        from duckfi._plain_sql.script import install_script, remove_script

        click.echo(remove_script() if removes else install_script(), nl=False)
    else:
        raise click.UsageError("Name the DATABASE, or give --print to get the script.")


def _change(database: str, *, removes: bool) -> str:
    """Returns what to tell the user."""
    from duckfi._cli.database import connection, is_database
    from duckfi._cli.overwriting import local_path
    from duckfi._plain_sql import installing

    path = local_path(database)
    if not path.exists():
        raise SourceError(
            f"There is no database file {database!r}. Check the path, or create it in DuckDB first."
        )
    if not is_database(path):
        raise SourceError(f"{database!r} is not a DuckDB database. Name a .duckdb file.")
    with connection(database, writes=True) as con:
        if not removes:
            installing.install(con)
            return f"Stored duckfi_topk, duckfi_itemsets and duckfi_rules in {database!r}."
        if installing.remove(con):
            return f"Removed duckfi's macros from {database!r}."
        return f"{database!r} has none of duckfi's macros."
