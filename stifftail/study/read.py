"""Read a study file, with errors that name the key and its line."""

import re
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from stifftail.errors import StudyError, suggest
from stifftail.study.schema import Study

MAX_NODES = 200_000
Key = tuple[str | int, ...]
_TEXT_ARGUMENT = re.compile(r"column(?!_index)|regex|like_pattern|strftime")  # column_A, regex_list
_NOT_DECIMAL = re.compile(r"[-+]?(?:0\d+$|\d+:)")  # 0104 and 8:30, which YAML takes for 68 and 510


def study_text(path: Path) -> str:
    content = path.read_bytes()
    try:
        return content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        raise StudyError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None


def _too_large(path: Path) -> StudyError:
    return StudyError(f"{path} is too large or too deeply nested. Look for an alias that repeats itself.")


def read_study(path: Path, text: str | None = None) -> Study:
    """Read the study in a file, or in the text that the file once held."""
    try:
        root = yaml.compose(study_text(path) if text is None else text, yaml.SafeLoader)
    except RecursionError:
        raise _too_large(path) from None
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        line = f", line {mark.line + 1}" if mark else ""
        raise StudyError(
            f"{path}{line}: not valid YAML ({getattr(error, 'problem', error)}). "
            "Indent with spaces, and put text that holds : # { or * in quotes."
        ) from None
    if not isinstance(root, yaml.MappingNode):
        raise StudyError(f"{path} must be a list of keys, with at least `name` and `sources`.")
    lines: dict[Key, int] = {}
    try:
        return Study.model_validate(_plain(root, (), lines, path))
    except ValidationError as error:
        raise StudyError("\n".join(_explain(e, lines, path) for e in error.errors())) from None


def _plain(node: yaml.Node, key: Key, lines: dict[Key, int], path: Path) -> Any:
    """YAML as plain values. Scalars stay text, so that NO is a name and 0104 keeps its zero."""
    lines[key] = node.start_mark.line + 1
    if len(lines) > MAX_NODES or len(key) > 20:
        raise _too_large(path)
    if isinstance(node, yaml.SequenceNode):
        return [_plain(item, (*key, i), lines, path) for i, item in enumerate(node.value)]
    if isinstance(node, yaml.MappingNode):
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for name_node, value in node.value:
            name, line = name_node.value, name_node.start_mark.line + 1
            if not isinstance(name, str):
                raise StudyError(f"{path}, line {line}: text that starts with {{ or [ needs quotes.")
            if name in own:
                raise StudyError(f'{path}, line {line}: the key "{name}" is given twice. Keep one.')
            if name == "<<" and isinstance(value, yaml.MappingNode):
                merged |= _plain(value, (*key, name), lines, path)
            else:
                own[name] = _plain(value, (*key, name), lines, path)
        return merged | own
    if node.tag.endswith(":null"):
        return None
    if key[0] == "expectations" and "arguments" in key:
        return _argument(node, key)
    return node.value


def _argument(node: yaml.Node, key: Key) -> Any:
    """An expectation's argument. The gate types it by its column, so no spelling that could matter is lost here."""
    if not node.tag.endswith((":int", ":float", ":bool")) or any(_TEXT_ARGUMENT.match(str(part)) for part in key[3:]):
        return node.value
    try:
        value = yaml.SafeLoader("").construct_object(node)
    except (ValueError, KeyError):
        return node.value
    if "value_set" in key or "value_pairs_set" in key:
        return value if str(value).lower() == node.value else node.value
    return node.value if _NOT_DECIMAL.match(node.value) else value


def _explain(error: Any, lines: dict[Key, int], path: Path) -> str:
    key = tuple(part for part in error["loc"] if "[" not in str(part))
    line = next(lines[key[:n]] for n in range(len(key), -1, -1) if key[:n] in lines)
    name = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in key).lstrip(".")
    message = error["msg"].removeprefix("Value error, ")
    if error["type"] == "missing":
        message = "this key is needed. Add it."
    elif error["type"] == "literal_error":
        choices = re.findall(r"'([^']*)'", error["ctx"]["expected"])
        message = f'"{error["input"]}" is not allowed. {suggest(str(error["input"]), choices)}'
    elif error["type"] in ("model_type", "dict_type"):
        message = "expected keys and values. Write {} for the defaults."
    elif isinstance(error["input"], str) and error["type"] != "value_error":
        message += f', not "{error["input"]}".'
    return f"{path}, line {line}: {name + ': ' if name else ''}{message}"
