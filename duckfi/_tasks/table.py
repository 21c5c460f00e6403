"""Every task. The Python functions, the SQL functions and the commands are all made from this table."""

from importlib import import_module

from duckfi._tasks.task import Task

# Each of these modules defines a `TASK`.
_MODULES = (
    "questions.pairs",
    "questions.partners",
    "questions.topk",
    "questions.itemsets",
    "questions.rules",
    "questions.support",
    "questions.diff",
    "tools.profile",
    "tools.plan",
    "tools.recommend",
    "tools.create_sample",
    "tools.append_sample",
)

TASKS: dict[str, Task] = {
    task.name: task for task in (import_module(f"duckfi._tasks.{module}").TASK for module in _MODULES)
}
