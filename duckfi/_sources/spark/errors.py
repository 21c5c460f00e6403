"""Spark's errors as ours, without their query plans and Java stack traces."""

import logging
import re
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from pyspark.errors import AnalysisException, PySparkException
from pyspark.logger import PySparkLogger
from pyspark.sql import DataFrame, functions

from duckfi._base.errors import SourceError
from duckfi._base.messages import Part

_AFTER_THE_REASON = re.compile(r"SQLSTATE|;\n|JVM stacktrace")
# PySpark prints an error through these, with its plan, even if it is caught.
_LOGGERS = "SQLQueryContextLogger", "DataFrameQueryContextLogger"


@contextmanager
def errors_explained(*failure: Part) -> Iterator[None]:
    """Raise what Spark raises as a `SourceError`, which says `failure` and then Spark's reason."""
    try:
        with _unlogged():
            yield
    except PySparkException as error:
        raise SourceError(*failure, f" {_reason(error)}") from error


def fault_in(build: Callable[[], DataFrame]) -> str | None:
    """Spark's reason for refusing the frame that `build` makes, if it does. No job runs."""
    try:
        with _unlogged():
            # Classic Spark checks a plan as it is built. Connect waits until it needs a new schema, which a filter
            # or a sort does not.
            _ = build().select(functions.lit(1)).schema
    except AnalysisException as error:
        return _reason(error)
    return None


def _reason(error: PySparkException) -> str:
    return " ".join(_AFTER_THE_REASON.split(str(error))[0].split())


@contextmanager
def _unlogged() -> Iterator[None]:
    thread, loggers = threading.get_ident(), [PySparkLogger.getLogger(name) for name in _LOGGERS]

    def is_of_another_thread(record: logging.LogRecord) -> bool:
        return record.thread != thread

    for logger in loggers:
        logger.addFilter(is_of_another_thread)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeFilter(is_of_another_thread)
