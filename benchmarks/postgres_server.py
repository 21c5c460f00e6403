"""A Postgres server of one's own, on the loopback address, for the tests and the benchmarks."""

import os
import shutil
import socket
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any

import duckdb

OWNER, PASSWORD = "owner", "kept-in-the-dark"
_SETTINGS = {
    "listen_addresses": "127.0.0.1",
    "unix_socket_directories": "",
    "shared_preload_libraries": "pg_stat_statements",
    "fsync": "off",
}


def connect(*extensions: str, database: str | Path = ":memory:") -> duckdb.DuckDBPyConnection:
    """A DuckDB connection with these extensions, each from its package on PyPI."""
    con = duckdb.connect(database, config={"autoinstall_known_extensions": False})
    for name in extensions:
        path = files(f"duckdb_extension_{name}") / f"extensions/v{duckdb.__version__}/{name}.duckdb_extension"
        con.load_extension(str(path))
    return con


def program_folder() -> Path | None:
    """Where `initdb` is. Debian keeps it off the PATH."""
    on_path = shutil.which("initdb")
    found = [Path(on_path).resolve()] if on_path else sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    return found[-1].parent if found else None


@dataclass(frozen=True)
class Server:
    programs: Path
    port: int

    def address(self, database: str = "postgres", user: str = OWNER) -> str:
        return f"host=127.0.0.1 port={self.port} dbname={database} user={user} password={PASSWORD}"

    def run(self, statements: str, database: str = "postgres") -> str:
        """Run statements as the owner, on a connection of their own, and return what they print."""
        command = [str(self.programs / "psql"), "-XqAt", "-v", "ON_ERROR_STOP=1", self.address(database)]
        done = subprocess.run(command, input=statements, capture_output=True, encoding="utf-8", check=False)
        if done.returncode:
            raise RuntimeError(done.stderr)
        return done.stdout.strip()

    def rows_sent(self) -> int:
        """How many rows it has sent since this was last asked, by its own count. DuckDB fetches rows by COPY."""
        query = "SELECT coalesce(sum(rows), 0) FROM pg_stat_statements WHERE query ~* '^\\s*COPY.* TO STDOUT'"
        return int(self.run(f"{query}; SELECT pg_stat_statements_reset()").split()[0])


@contextmanager
def running(**settings: str) -> Iterator[Server]:
    """Start a new server in a temporary folder, and remove it afterwards."""
    programs = program_folder()
    if programs is None:
        raise SystemExit("This needs Postgres. Install it, or put its initdb on the PATH.")
    with tempfile.TemporaryDirectory() as folder, socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        server = Server(programs, probe.getsockname()[1])
        probe.close()
        data, password = Path(folder, "data"), Path(folder, "password")
        password.write_text(PASSWORD)
        as_user: dict[str, Any] = (
            {"user": "nobody"} if os.geteuid() == 0 else {}
        )  # It refuses to run as root.
        if as_user:
            shutil.chown(folder, "nobody")

        def call(program: str, *arguments: object) -> None:
            command = list(map(str, [programs / program, "-D", data, *arguments]))
            subprocess.run(command, cwd=folder, stdout=subprocess.DEVNULL, check=True, **as_user)

        call(
            "initdb",
            "-U",
            OWNER,
            "--pwfile",
            password,
            "-A",
            "scram-sha-256",
            "-E",
            "UTF8",
            "--no-locale",
            "-N",
        )
        with (data / "postgresql.conf").open("a") as conf:
            for name, value in (_SETTINGS | {"port": str(server.port)} | settings).items():
                print(f"{name} = '{value}'", file=conf)
        call("pg_ctl", "-l", Path(folder, "log"), "start")
        try:
            server.run("CREATE EXTENSION pg_stat_statements")
            yield server
        finally:
            call("pg_ctl", "-m", "immediate", "stop")
