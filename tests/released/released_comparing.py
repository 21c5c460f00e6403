"""What a later release has lost or changed. Additions are no loss."""

import math


def losses(released, now, path=()):
    """One line for each part of `released` that no longer holds."""
    if isinstance(released, dict) and isinstance(now, dict):
        lost = [f"{' > '.join((*path, key))} is gone" for key in released if key not in now]
        kept = (losses(released[key], now[key], (*path, key)) for key in released if key in now)
        return lost + [line for lines in kept for line in lines]
    holds = _RULES.get(path[-1], _same)(released, now)
    return [] if holds else [f"{' > '.join(path)} was {released}, and is now {now}"]


def _starts_with(released, now):
    return _same(released, now[: len(released)])


def _same(released, now):
    if isinstance(released, list) and isinstance(now, list | tuple):
        return len(released) == len(now) and all(map(_same, released, now))
    if isinstance(released, float) and isinstance(now, float):
        return math.isclose(released, now, rel_tol=1e-9, abs_tol=1e-12)
    return type(released) is type(now) and released == now


_RULES = {
    # Programs rely on positions, so a new argument or column must come last.
    "by position": _starts_with,
    "columns": _starts_with,
    "rows": lambda released, now: len(released) == len(now) and all(map(_starts_with, released, now)),
    "at least": lambda released, now: set(released) <= set(now),
    # What was required may become optional, but nothing new may be required.
    "required": lambda released, now: set(now) <= set(released),
}
