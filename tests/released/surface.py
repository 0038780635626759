"""What users may rely on, read from whichever Stifftail is imported. It uses public names alone, so that it runs
on a released commit too."""

import dataclasses
import inspect
import json
from importlib import import_module
from importlib.resources import files

import typer

MODULES = ("stifftail", "stifftail.api", "stifftail.cli", "stifftail.errors")
DOCUMENTED_SCHEMAS = ["marts", "quality", "results", "history", "meta"]


def surface(built):
    """`built` is any finished build."""
    return {
        "names": dict(names()),
        "flags": dict(flags()),
        "keys": dict(keys(schema(), schema())),
        "columns": dict(columns(built)),
        "tidy_columns": dict(tidy_columns(built)),
        "parameters": built.query("from results.parameters")["parameter"].to_list(),
    }


def names():
    """Each name that a public module offers and each member of its classes, with any arguments."""
    for module_name in MODULES:
        module = import_module(module_name)
        for name in getattr(module, "__all__", None) or vars(module):
            value = getattr(module, name)
            if is_offered(name, value):
                yield f"{module_name}.{name}", arguments(value)
                for member in members(value):
                    yield f"{module_name}.{name}.{member}", arguments(getattr(value, member, None))


def is_offered(name, value):
    """Whatever is not private, and not simply another library's."""
    if name.startswith("_") and name != "__version__":
        return False
    if inspect.ismodule(value):
        return value.__name__.startswith("stifftail")
    if inspect.isclass(value) or inspect.isfunction(value):
        return value.__module__.startswith("stifftail")
    return name not in ("annotations", "TYPE_CHECKING")


def members(value):
    if not inspect.isclass(value):
        return []
    fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
    return sorted({*fields, *(name for name in vars(value) if not name.startswith("_"))})


def arguments(value):
    """Each argument's name, how it may be given, and whether it must be."""
    has_own_constructor = inspect.isclass(value) and "__init__" in vars(value)
    if not (inspect.isfunction(value) or inspect.ismethod(value) or has_own_constructor):
        return []
    return [
        [argument.name, argument.kind.name, argument.default is argument.empty]
        for argument in inspect.signature(value).parameters.values()
    ]


def flags():
    root = typer.main.get_command(import_module("stifftail.cli").app)
    for name, command in {"": root, **root.commands}.items():
        yield name, [flag for option in command.params for flag in option.opts if flag.startswith("--")]


def schema():
    return json.loads(files("stifftail").joinpath("study.schema.json").read_text(encoding="utf-8"))


def forms(node, root):
    """The alternatives that a node of the JSON Schema allows."""
    for form in node.get("anyOf", [node]):
        if "$ref" in form:
            yield root["$defs"][form["$ref"].rpartition("/")[2]]
        elif "anyOf" in form:
            yield from forms(form, root)
        else:
            yield form


def keys(node, root, path=""):
    """Each key by its path, with `*` for a list item or a name of the user's: its section, and any choices."""
    for form in forms(node, root):
        for key, inner in form.get("properties", {}).items():
            options = [option.get("propertyNames", option) for option in forms(inner, root)]
            choices = [choice for option in options for choice in option.get("enum", [])]
            yield path + key, {"section": form["title"], "choices": choices, "needed": key in form.get("required", [])}
            yield from keys(inner, root, f"{path}{key}.")
        for container in ("items", "additionalProperties"):
            if isinstance(form.get(container), dict):
                yield from keys(form[container], root, f"{path}*.")


def columns(built):
    described = built.query(
        """select schema_name || '.' || table_name, list([column_name, data_type] order by column_index)
        from duckdb_columns() where schema_name in ? group by all order by all""",
        [DOCUMENTED_SCHEMAS],
    )
    return [(table, dict(pairs)) for table, pairs in described.rows()]


def tidy_columns(built):
    return built.query(
        """select table_name, list(column_name order by column_index) from duckdb_columns()
        where schema_name = 'raw' and table_name in (select kind from raw.sources)
            and column_name not in ('source_id', 'source_row', 'item', 'item_column', 'left_out')
        group by all order by all"""
    ).rows()
