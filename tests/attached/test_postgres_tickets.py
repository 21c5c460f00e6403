"""The tickets that Postgres makes look random, however regular the keys are."""

import numpy as np
import pytest

from duckfi._duckdb import catalog
from duckfi._duckdb.handle import ConnectionHandle
from duckfi._duckdb.session import Session
from duckfi._sampling.seeds import Seed
from duckfi._sources.costly.server import server_of
from ticket_checks import BASKETS, KEYS, flaws

# Postgres has no such types, or else the server does not draw with them.
LEFT_OUT = ("unsigned, in the top bits", "doubles", "128 bits, with equal halves", "a list")


def draws(pg, key, weaker=None):
    named = ", ".join(["i", *(f"{column} AS key_{place}" for place, column in enumerate(key))])
    numbers = f"SELECT i, i // 128 AS high, i % 128 AS low FROM range({BASKETS}) AS n(i)"
    pg.execute(f"CREATE TABLE pg.keys AS SELECT {named} FROM ({numbers})")
    session = Session(ConnectionHandle(pg))
    table = catalog.look_up(session, "pg.keys")
    server = server_of(table, session.rows)
    parts = [server.key(column) for column in table.columns[1:]]
    hashed = weaker.format if weaker else lambda salt: server.hashed(salt, parts)
    each_seed = ", ".join(f"{hashed(salt=Seed(seed).salt)} AS h{seed}" for seed in range(6))
    found = pg.sql(f"FROM {server.result_of(f'SELECT {each_seed} FROM keys ORDER BY i')}").to_arrow_table()
    return [column.to_numpy().view(np.uint64) ^ np.uint64(2**63) for column in found.columns]


@pytest.mark.parametrize("key", [*(key for name, key in KEYS.items() if name not in LEFT_OUT), []], ids=str)
def test_tickets_look_random(pg, key):
    assert flaws(draws(pg, key)) == set()


def test_the_check_catches_the_hash_for_numbers(pg):
    assert "two baskets share a ticket" in flaws(draws(pg, KEYS["packed"], "hashint8extended(key_0, {salt})"))
