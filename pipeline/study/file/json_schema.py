"""The JSON Schema of a study file, made from the models that check it. Editors complete and explain by it."""

import ast
import inspect
import json
import textwrap
from itertools import pairwise
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue, models_json_schema

from ...core.records import Settings
from ...options.keys import declared
from ...rigs.base import Rig
from ...rigs.kinds import KINDS, rig_class
from ...units.conversion import display_unit
from .rows import CellSettings
from .settings import STUDY_FORMAT, StudySettings

SCHEMA_FILE = "study.schema.json"
# The first line of a study, in the form that Taplo (Even Better TOML) and Tombi read.
SCHEMA_DIRECTIVE = f"#:schema ./{SCHEMA_FILE}\n"


class _Generator(GenerateJsonSchema):
    def model_schema(self, schema: Any) -> JsonSchemaValue:
        """Pydantic could read the fields' docstrings itself, but would do so at every start."""
        found = super().model_schema(schema)
        described = _field_docstrings(schema["cls"]) | {
            name: f"{one.key.meaning} {one.key.in_study}".strip()
            for name, one in declared(schema["cls"]).items()
        }
        for name, field in found.get("properties", {}).items():
            field |= {"description": described[name]} if name in described else {}
        if schema["cls"] is not StudySettings:
            # A table's own keys come before those that it shares with other tables.
            order = [name for base in schema["cls"].__mro__ for name in inspect.get_annotations(base)]
            found["properties"] = dict(
                sorted(found["properties"].items(), key=lambda one: order.index(one[0]))
            )
        return found

    def function_before_schema(self, schema: Any) -> JsonSchemaValue:
        """Such a function allows a shorter form: a table's main key alone, or a list's one item."""
        full = self.generate_inner(schema["schema"])
        if key := getattr(schema["function"]["function"], "shorthand_for", None):
            return {"anyOf": [full, self.resolve_ref_schema(full)["properties"][key]]}
        item = [full["items"]] if "items" in full else []
        return {
            "anyOf": [
                full,
                *item,
                {"type": ["string", "number", "array"], "items": {"not": {"type": "object"}}},
            ]
        }

    def nullable_schema(self, schema: Any) -> JsonSchemaValue:
        """TOML has no null."""
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: Any) -> JsonSchemaValue:
        is_plain = isinstance(schema.get("default"), str | int | float) and schema["default"] != ""
        return super().default_schema(schema) if is_plain else self.generate_inner(schema["schema"])

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def study_schema() -> str:
    rigs = {kind: rig_class(kind) for kind in KINDS}
    # pydantic 2.10 refers to CellSettings, and defines it only if it is asked to.
    models: list[type[BaseModel]] = [
        StudySettings,
        CellSettings,
        *(rig.options_model for rig in rigs.values()),
    ]
    references, schema = models_json_schema(
        [(model, "validation") for model in models],
        ref_template="#/definitions/{model}",
        schema_generator=_Generator,
    )
    definitions = schema["$defs"]
    study = definitions.pop(StudySettings.__name__)
    study["properties"]["format"]["enum"] = [STUDY_FORMAT]
    for table, name in (("columns", "Column"), ("constants", "Constant")):
        definitions[name] = study["properties"][table]["additionalProperties"]
    for kind, rig in rigs.items():
        tables = {"options": references[rig.options_model, "validation"], **_inputs_of(rig)}
        condition = {"properties": {"kind": {"const": kind}}, "required": ["kind"]}
        definitions[kind] = {"if": condition, "then": {"properties": tables}}
    for section in (study, definitions["SectionSettings"]):
        section["properties"]["kind"]["enum"] = list(KINDS)
        section["allOf"] = [{"$ref": f"#/definitions/{kind}"} for kind in KINDS]
    head = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "rigfit study"}
    return json.dumps(head | study | head | {"definitions": definitions}, ensure_ascii=False, indent=1) + "\n"


def _inputs_of(rig: type[Rig[Any]]) -> dict[str, Any]:
    """The kind's own names, offered beside any of the user's."""
    meanings = {}
    for name, column in rig.schema_model.to_schema().columns.items():
        unit = display_unit((column.metadata or {}).get("unit", "1"))
        meanings[name] = f"{column.title or column.description}{f', in {unit} or the like' if unit else ''}."
    return {
        table: {
            "properties": {
                name: {"description": meaning, "allOf": [{"$ref": f"#/definitions/{entry}"}]}
                for name, meaning in meanings.items()
            }
        }
        for table, entry in (("columns", "Column"), ("constants", "Constant"))
    }


def _field_docstrings(model: type[BaseModel]) -> dict[str, str]:
    found = {}
    for base in reversed([base for base in model.__mro__ if issubclass(base, Settings)]):
        definition = ast.parse(textwrap.dedent(inspect.getsource(base))).body[0]
        assert isinstance(definition, ast.ClassDef)
        for pair in pairwise(definition.body):
            match pair:
                case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(text))):
                    found[name] = " ".join(text.split())
    return found
