"""The Python functions, one for each task. Editors read their description in `__init__.pyi`."""

from duckfi._api.functions import function_of
from duckfi._tasks.table import TASKS

globals().update({name: function_of(task) for name, task in TASKS.items()})
