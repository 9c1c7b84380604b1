"""The keys that each table of a study may have, and what they mean, from its JSON Schema."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

from ...study.file.json_schema import study_schema
from ...study.file.outline import Keys
from .typed import Form

_Schema = dict[str, Any]


@dataclass(frozen=True)
class Meaning:
    help: str = ""
    form: Form = "any"
    choices: tuple[str, ...] = ()
    default: str = ""
    is_table: bool = False


@lru_cache(maxsize=512)
def meanings(kind: str, table: Keys) -> dict[str, Meaning]:
    """`table` counts from the top of the study, or of a part."""
    root = _schema()
    schemas = [root, root["definitions"].get(kind, {}).get("then", {})]
    for key in table:
        schemas = [
            inner
            for schema in schemas
            for form in _forms(schema)
            if isinstance(
                inner := form.get("properties", {}).get(key, form.get("additionalProperties")), dict
            )
        ]
    forms = (form for schema in schemas for form in _forms(schema))
    return {name: _meaning(one) for form in forms for name, one in form.get("properties", {}).items()}


@cache
def _schema() -> _Schema:
    return dict(json.loads(study_schema()))


def _forms(schema: _Schema) -> Iterator[_Schema]:
    yield schema
    named = [_schema()["definitions"][schema["$ref"].rpartition("/")[2]]] if "$ref" in schema else []
    for inner in (*named, *schema.get("anyOf", ()), *schema.get("allOf", ())):
        yield from _forms(inner)


def _meaning(schema: _Schema) -> Meaning:
    forms = list(_forms(schema))
    types = {str(form["type"]) for form in forms if "type" in form}
    choices = [
        str(one) for form in forms for one in form.get("enum", [form["const"]] if "const" in form else [])
    ]
    default = schema.get("default", "")
    return Meaning(
        schema.get("description", ""),
        "text" if types == {"string"} else "list" if types == {"array"} else "any",
        (*choices, *["true", "false"] * ("boolean" in types)),
        default if isinstance(default, str) else json.dumps(default),
        types == {"object"} and any("properties" in form for form in forms),
    )
