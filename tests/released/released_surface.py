"""The public surface of the installed duckfi, as plain data: names, arguments, flags, errors and exit codes."""

import dataclasses
import inspect
import re
import tempfile
from unittest import mock

import duckfi
from released_calls import exit_status, output_of, run_python

# A call that works, for each function that takes options. An option is tried by adding it to this call.
_WORKING_CALLS = {
    "topk": "topk('shop', 1, {})",
    "itemsets": "itemsets('shop', 0.5, {})",
    "rules": "rules('shop', 0.5, {})",
    "support": "support('shop', [['tea']], {})",
    "plan": "plan('shop', {})",
    "profile": "profile('shop', {})",
    "recommend": "recommend('found_rules', 'carts', {})",
    "create_sample": "create_sample('shop', 'tried', {})",
    "append_sample": "create_sample('shop', 'tried', size=5) and append_sample('tried', 'shop', {})",
    "connect": "duckfi.connect({})",
}
# Users get these from the functions, and never construct them.
_RETURNED_CLASSES = ("Guarantee", "Profile", "Report", "Result")
_SPECIAL_METHODS = ("__len__", "_repr_html_")
_FLAG = re.compile(r"^  (-[^\s,]+(?:(?:, | / )-[^\s,]+)*)(?: (\S+))?(.*(?:\n {8,}.*)*)", re.MULTILINE)


def python_names(con, options):
    """`options` gives the keywords to try on each function, since `**options` hides them from its signature."""
    found = {}
    for module in (duckfi, duckfi.bounds):
        for name in module.__all__:
            found[f"{module.__name__}.{name}"] = _described(name, getattr(module, name))
    for name, wanted in options.items():
        found[f"duckfi.{name}"]["options"] = _accepted(con, name, wanted)
    return found


def dbt_plugin():
    from duckfi.dbt import Plugin

    return {"duckfi.dbt.Plugin": {"bases": _unordered([base.__name__ for base in Plugin.__mro__[1:-1]])}}


def sql_functions(con):
    listed = con.sql("""
        SELECT function_name, function_type, parameters FROM duckdb_functions()
        WHERE function_name LIKE 'duckfi%' AND function_name NOT LIKE 'duckfi_internal%' ORDER BY ALL
    """)
    return {name: {"type": kind, "by position": parameters} for name, kind, parameters in listed.fetchall()}


def commands():
    listing = output_of("--help")
    names = re.findall(r"^  (\w+)  ", listing.split("Commands:")[1].split("\n\n")[0], re.MULTILINE)
    return {"duckfi": _flags(listing)} | {
        f"duckfi {name}": _flags(output_of(f"{name} --help")) for name in names
    }


def exit_codes():
    mistakes = [
        "topk no_such_file.csv -k 1",
        "topk shop.csv -k 0",
        "topk shop.csv --no-such-flag",
        "topk",
        "",
    ]
    codes = {f"duckfi {line}": exit_status(line) for line in ["topk shop.csv -k 1", "--version", *mistakes]}
    for cause, error in {"Ctrl-C": KeyboardInterrupt, "a closed pipe": BrokenPipeError}.items():
        with tempfile.TemporaryFile("w+") as stdout, mock.patch.object(stdout, "write", side_effect=error):
            codes[cause] = exit_status("topk shop.csv -k 1", stdout)
    return codes


def errors(con, programs):
    found = {}
    for call in programs.MISTAKES:
        try:
            run_python(call, con)
        except Exception as error:
            attributes = {name: getattr(error, name) for name in ("limit", "what") if hasattr(error, name)}
            found[call] = {"raises": _public_classes(type(error)), **attributes}
    return found


def _described(name, value):
    if inspect.ismodule(value):
        return {}
    if not inspect.isclass(value):
        return _signature(value)
    if issubclass(value, Exception):
        return {"is a": _public_classes(value)}
    members = {
        member: _signature(attribute) if inspect.isfunction(attribute) else "attribute"
        for member, attribute in inspect.getmembers(value)
        if not member.startswith("_") or member in _SPECIAL_METHODS
    }
    if dataclasses.is_dataclass(value):
        members |= {field.name: "attribute" for field in dataclasses.fields(value) if field.name[0] != "_"}
    constructor = {} if name in _RETURNED_CLASSES else _signature(value)
    return {"is a": _public_classes(value), **constructor, "members": members}


def _signature(function):
    parameters = [one for one in inspect.signature(function).parameters.values() if one.name != "self"]
    named = [one for one in parameters if one.kind in (one.POSITIONAL_OR_KEYWORD, one.KEYWORD_ONLY)]
    return {
        "by position": [one.name for one in named if one.kind is one.POSITIONAL_OR_KEYWORD],
        "required": [one.name for one in named if one.default is one.empty],
        "defaults": {one.name: one.default for one in named if one.default is not one.empty},
    }


def _accepted(con, name, options):
    """Those of the options that the function takes, each with its default.

    None has always stood for the default, so a signature may show either that or the value itself.
    """

    def works(names):
        values = options | {"size": 5}  # A sample of the default size would only take time.
        given = ", ".join(f"{option}={values[option]!r}" for option in names)
        try:
            run_python(_WORKING_CALLS[name].format(given), con)
        except (duckfi.OptionError, TypeError):
            return False
        return True

    shown = _signature(getattr(duckfi, name))["defaults"]
    taken = options if works(options) else [option for option in options if works([option])]
    return {option: options[option] if shown.get(option) is None else shown[option] for option in taken}


def _flags(help_text):
    flags, required = {}, []
    for spellings, value, meaning in _FLAG.findall(help_text):
        choices = value.strip("[]").split("|") if value.startswith("[") else []
        for flag in re.split(", | / ", spellings):
            flags[flag] = _unordered(choices) or ("value" if value else "switch")
            required += [flag] if re.search(r"required\]", meaning) else []
    return {"required": required, "flags": flags}


def _public_classes(kind):
    public = {*duckfi.__all__, *duckfi.bounds.__all__, "Exception", "ValueError"}
    return _unordered([base.__name__ for base in kind.__mro__ if base.__name__ in public])


def _unordered(names):
    return {"at least": sorted(names)} if names else {}
