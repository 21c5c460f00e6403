"""These tests need DuckDB's real extensions, which `make test-attached` installs beside the DuckDB that they fit."""

import os
from uuid import uuid4

import pytest

import postgres_server


@pytest.fixture(scope="session")
def server():
    if postgres_server.program_folder() is None and not os.environ.get("DUCKFI_NEEDS_POSTGRES"):
        pytest.skip("Postgres is not installed")
    with postgres_server.running() as running:
        yield running


@pytest.fixture
def database(server):
    """The name of a new, empty database on the server."""
    name = f"shop_{uuid4().hex}"
    server.run(f"CREATE DATABASE {name}")
    yield name
    server.run(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def pg(server, database):
    """A connection in which that database is attached as `pg`."""
    with postgres_server.connect("postgres_scanner") as con:
        con.execute(f"ATTACH '{server.address(database)}' AS pg (TYPE postgres)")
        yield con
