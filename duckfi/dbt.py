"""A dbt-duckdb plugin. With `plugins: [{module: duckfi.dbt}]` in the profile, models can call the SQL functions."""

from typing import Any

from dbt.adapters.duckdb.plugins import BasePlugin
from duckdb import DuckDBPyConnection

from duckfi.udfs._registration import register_functions, register_macros

__all__ = ["Plugin"]


class Plugin(BasePlugin):
    def configure_connection(self, conn: DuckDBPyConnection) -> None:
        register_functions(conn)

    def configure_cursor(self, cursor: Any) -> None:
        register_macros(cursor)
