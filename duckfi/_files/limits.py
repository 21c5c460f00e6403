"""How much the readers take, and how much they look at."""

MAX_LINE_BYTES = 16 * 2**20
MAX_BASKET_LENGTH = 1_000_000
MAX_JSON_RECORD_BYTES = 2**30

CHUNK_BYTES = 2**20
FIRST_ROWS = 1_000
FIRST_CELLS = 200_000
