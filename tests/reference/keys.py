"""keys.md, from a study's JSON Schema and from each kind's inputs and results."""

import json
import sys

from rigfit.core.notices import toml_value
from rigfit.options.reading import READ_KEYS
from rigfit.rigs.kinds import KINDS, rig_class
from rigfit.study.file.json_schema import study_schema
from rigfit.units.conversion import display_unit

from .markdown import code, contents, described, link, paragraph, table

_OPENING = """\
# Keys of a study file

Every key, by its table, and then each kind's inputs, options and results. An editor shows the same text
as you type, from the `study.schema.json` that `rigfit new` saves.

- A quantity is text with its unit, such as `"12 mm"`. A column is named by its heading, or by its
  position from 1.
- `NAME` stands for a name of your own.
- A key with no default is optional, unless it is marked as required."""
_KINDS = """\
Give each input under `[columns]`, `[constants]` or `[formulas]`, in any unit of the dimension shown. Of
the optional inputs, give those that you have. Where the others allow it, rigfit works out one that you
leave out, and reports it as a result. A study gets only the results that its inputs allow."""
_TOP, _READING = "Top of the file", "Reading a file"
# Stands in a path for an item of a list.
_ITEM = "[]"
_TITLES = ("Key", "Type", "Default", "Meaning")
_WORDS = {"string": "text", "number": "number", "integer": "integer", "boolean": "true or false"}


def blocks():
    schema = json.loads(study_schema())
    # The first pass finds every place at which each table may stand.
    first = _Tables(schema["definitions"], {})
    list(_sections(schema, first))
    yield _OPENING
    yield contents([_TOP, *(heading for heading in first.headings.values() if "." not in heading), _READING])
    yield contents(f"Kind: {kind}" for kind in KINDS)
    yield from _sections(schema, _Tables(schema["definitions"], first.places))


def _sections(schema, tables):
    yield f"## {_TOP}"
    yield table(_TITLES, tables.rows(schema, ()))
    yield from tables.sections("##")
    yield f"## {_READING}"
    yield paragraph(
        """Every table that names a file takes these keys. Each replaces one of the reader's guesses, so give
        only those that you need. Rows are the file's own line numbers."""
    )
    reading = schema["definitions"]["DataSettings"]["properties"]
    yield table(_TITLES, (tables.row(reading[key], (key,)) for key in READ_KEYS))
    yield "## Kinds"
    yield paragraph(_KINDS)
    for kind in KINDS:
        yield from _kind(kind, tables)


class _Tables:
    """Each table of the schema has one section, named for the first of the `places` at which it stands."""

    def __init__(self, definitions, places):
        self.definitions, self.places = definitions, places
        self.headings, self._waiting, self._main_keys = {}, {}, {}

    def rows(self, definition, path):
        """The required keys first. The reader's have a section of their own."""
        required = definition.get("required", ())
        keys = [key for key in definition["properties"] if not (_reads(definition) and key in READ_KEYS)]
        return [
            self.row(definition["properties"][key], (*path, key), is_required=key in required)
            for key in sorted(keys, key=lambda key: key not in required)
        ]

    def row(self, schema, path, *, is_required=False):
        forms = dict.fromkeys(self._forms(schema, path))
        default = code(toml_value(schema["default"])) if "default" in schema else ""
        meaning = described(_dotted(path), schema.get("description"))
        return code(path[-1]), _either(list(forms)), "required" if is_required else default, meaning

    def sections(self, level):
        """Those that have been met since the last call, each followed by the tables within it."""
        waiting, self._waiting = self._waiting, {}
        for name, path in waiting.items():
            definition = self.definitions[name]
            sentences = [described(_dotted(path), definition.get("description"))]
            if path[0] == "parts":
                sentences.append(f"It takes {_either(list(map(code, definition['properties'])), 'and')}.")
            sentences.append(f"Write it as {_either(list(map(code, self.places[name])))}.")
            if name in self._main_keys:
                sentences.append(
                    f"If {code(self._main_keys[name])} is its only key, that value alone will do."
                )
            if _reads(definition):
                sentences.append(f"It also takes the keys for {link(_READING, 'reading a file')}.")
            yield f"{level} {self.headings[name]}"
            yield paragraph(" ".join(sentences))
            if path[0] != "parts":
                yield table(_TITLES, self.rows(definition, path))
                yield from self.sections("###")

    def _forms(self, schema, path):
        """In words, each kind of value that it allows."""
        if "$ref" in schema:
            yield link(self._heading(schema, path), "table")
        elif "anyOf" in schema:
            yield from self._alternatives(*schema["anyOf"], path=path)
        elif "enum" in schema or "const" in schema:
            yield from (code(toml_value(one)) for one in schema.get("enum") or [schema["const"]])
        elif schema["type"] == "array":
            yield "pair" if "prefixItems" in schema else self._holder("list", schema["items"], (*path, _ITEM))
        elif schema["type"] == "object":
            yield self._holder("table", schema.get("additionalProperties"), (*path, "NAME"))
        else:
            yield _WORDS[schema["type"]]

    def _alternatives(self, first, *others, path):
        if "$ref" in first:
            keys = self.definitions[_name_of(first)]["properties"]
            self._main_keys |= {_name_of(first): key for key, one in keys.items() if one in others}
        # A key whose text is parsed has a last alternative that lets any value through to the parser.
        is_parsed = isinstance(others[-1].get("type"), list)
        for one in (first, *others[: -1 if is_parsed else None]):
            yield from ("text" if is_parsed and form == "number" else form for form in self._forms(one, path))

    def _holder(self, word, items, path):
        """A list or a table, with a link to the keys of its items where they have any."""
        forms = list(self._forms(items, path)) if isinstance(items, dict) and items else []
        linked = [form.partition("]")[2] for form in forms if "](" in form]
        if not linked:
            return word
        return f"[{'list' if word == 'list' else 'named tables'}]{linked[0]}"

    def _heading(self, reference, path):
        name = _name_of(reference)
        if name not in self.headings:
            self.headings[name] = ".".join(key for key in path if key not in (_ITEM, "NAME"))
            self._waiting[name] = path
        self.places.setdefault(name, {})[_written(path)] = None
        return self.headings[name]


def _name_of(reference):
    return reference["$ref"].rpartition("/")[2]


def _reads(definition):
    return READ_KEYS.keys() <= definition["properties"].keys()


def _dotted(path):
    return ".".join(key for key in path if key != _ITEM)


def _written(path):
    """As a table's header; or in line, where it lies within a list."""
    if _ITEM not in path[:-1]:
        return f"[[{_dotted(path)}]]" if path[-1] == _ITEM else f"[{_dotted(path)}]"
    return f"{_dotted(path[: path.index(_ITEM)])} = [{{ {path[-1]} = {{ … }} }}]"


def _either(words, last="or"):
    return f" {last} ".join(filter(None, (", ".join(words[:-1]), words[-1])))


def _kind(kind, tables):
    rig = rig_class(kind)
    summary = described(kind, sys.modules[rig.__module__].__doc__).removeprefix(f"Kind `{kind}`: ")
    yield f"## Kind: {kind}"
    yield paragraph(summary[0].upper() + summary[1:])
    inputs = rig.schema_model.to_schema().columns
    if inputs:
        yield f"### {kind}: inputs"
        yield table(
            ("Input", "Unit", "Default", "Meaning"), (_input(name, one) for name, one in inputs.items())
        )
    yield f"### {kind}: options"
    yield table(_TITLES, tables.rows(tables.definitions[rig.options_model.__name__], ("options",)))
    yield from tables.sections("###")
    results = [one for one in (*rig.outputs, *rig.fitted_outputs) if one.name not in inputs]
    if results:
        yield f"### {kind}: results"
        yield table(
            ("Result", "Unit", "Meaning"),
            ((code(one.name), _unit(one.unit), described(one.name, one.title)) for one in results),
        )


def _input(name, column):
    about = column.metadata or {}
    meaning = described(name, column.title or column.description) + " (a list)" * about.get("many", False)
    if not about:
        return code(name), "text", "", meaning
    unit = " or ".join(_unit(one) for one in (about["unit"], about["or_unit"]) if one)
    if about["default"] is None:
        return code(name), unit, "required" * column.required, meaning
    spread = f" ± {about['uncertainty']:g}" * bool(about["uncertainty"])
    return code(name), unit, f"{about['default']:g}{spread}", meaning


def _unit(si_unit):
    return display_unit(si_unit) + " (a difference)" * si_unit.startswith("delta_")
