"""The fluids of a section."""

import re
import tomllib
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

import numpy as np

from ...core.arrays import Array
from ...core.errors import Fault, InputError
from ...core.notices import Notice, Setting
from ...core.records import Variable
from ...physics.checks import check_lookups
from ...physics.fluid_names import OWN_PROPERTIES, coolprop_name
from ...physics.fluids import PROPERTY_UNITS, Fluid
from ...physics.substances import Substance
from ...rigs.kinds import rig_class
from ..file.document import Document
from ..file.fluids import FluidSettings
from ..file.settings import SectionSettings
from .fluid_tables import own_properties
from .inputs import Inputs
from .runs import RunList
from .tables.data import Data

# The input that scales each property of every fluid, so that the property can have an uncertainty.
PROPERTY_FACTORS = {f"fluid_{name}": name for name in PROPERTY_UNITS}
_FLUID_COLUMN = re.compile("(?i)fluid|^(refrigerant|gas|liquid)$")


@dataclass(frozen=True)
class Fluids:
    """`hidden` names the inputs that only serve the fluids, which no table shows.

    `labels` are the kept runs'. `if_assumed` is what to say if the default fluid turns out to be used.
    `entries` say where each substance is stated, and `aliases` which key serves each stream of a kind.
    """

    main: Fluid
    named: Mapping[str, Fluid] = field(default_factory=dict)
    hidden: frozenset[str] = frozenset(PROPERTY_FACTORS)
    files: tuple[Path, ...] = ()
    labels: Sequence[str] = ()
    if_assumed: tuple[Notice, ...] = ()
    entries: Mapping[Substance, "_Entry"] = field(default_factory=dict)
    aliases: Mapping[str, str] = field(default_factory=dict)

    @property
    def title(self) -> str:
        in_use = [self.main] * (not self.main.refusal) + list(self.named.values())
        return _listed([each.title for fluid in in_use for each in fluid.substances])

    def at(self, inputs: Mapping[str, Array]) -> tuple[Fluid, dict[str, Fluid]]:
        """The section's own fluid and those of `[fluids]`, as these inputs make them."""

        def made(key: str, fluid: Fluid) -> Fluid:
            factors: dict[str, Array] = {}
            for input_name, name in (PROPERTY_FACTORS | _factors_of(key)).items():
                if input_name in inputs:
                    factors[name] = factors.get(name, 1.0) * inputs[input_name]
            return replace(fluid, factors=factors, choice=inputs.get(_choice_of(key)))

        named = {key: made(key, fluid) for key, fluid in self.named.items()}
        return made("", self.main), named | {alias: named[key] for alias, key in self.aliases.items()}

    def by_name(self, inputs: Mapping[str, Array]) -> dict[str, Fluid]:
        """As formulas name them. The section's own has the empty name."""
        main, named = self.at(inputs)
        return {"": main, **named}

    def watched(self) -> "Fluids":
        """A copy that notes the states at which it is used."""
        named = {key: replace(fluid, lookups=[]) for key, fluid in self.named.items()}
        return replace(self, main=replace(self.main, lookups=[]), named=named)

    def warnings(self) -> list[Notice]:
        """What is doubtful about the states that were noted. Raises InputError for one that cannot be."""
        found = list(self.if_assumed if self.main.lookups else ())
        for fluid in (self.main, *self.named.values()):
            for substance in fluid.substances:
                notices = check_lookups(substance, fluid.lookups or [], self.labels)
                found += map(self.entries[substance].placed, notices)
        return list(dict.fromkeys(found))


@dataclass(frozen=True)
class _Entry:
    """A fluid's place in the study. One that is a bare `name` there has no table yet to take a key."""

    table: list[str]
    name: str | None

    def placed(self, notice: Notice) -> Notice:
        if self.name is None or not notice.settings:
            return notice.under(*self.table)
        whole = Setting(
            key=self.table[-1],
            value={"name": self.name, **{each.key: each.value for each in notice.settings}},
            table=self.table[:-1],
            example=any(each.example for each in notice.settings),
        )
        return notice.model_copy(update={"settings": [whole]})


def add_fluids(
    document: Document, settings: SectionSettings, inputs: Inputs, data: Data | None, runs: RunList
) -> tuple[Inputs, Fluids]:
    """The inputs gain each run's choice of fluid, and the factors on the properties."""
    listing = _stating(document, "fluids")
    entries = {key: (listing.within("fluids", key), entry) for key, entry in settings.fluids.items()}
    if "fluid" in settings.model_fields_set:
        entries[""] = _stating(document, "fluid").within("fluid"), settings.fluid
    plain, found, files = dict[str, Substance](), dict[str, Fluid](), list[Path]()
    faults, warnings, stated = list[Fault](), list[Notice](), dict[Substance, _Entry]()
    # Those that a column names come last, since its words may stand for the others.
    for key, (place, entry) in sorted(entries.items(), key=lambda item: item[1][1].column is not None):
        with place.blamed(faults):
            if entry.column is not None:
                column = _Column.find(place, entry, inputs, data)
                substances, choice = column.choices(entry, plain, runs)
                inputs = _with_choice(inputs, key, column, choice if choice.any() else None)
            elif not key and entry.model_fields_set == {"name"} and entry.name in plain:
                substances = (plain[str(entry.name)],)
            else:
                plain[key], notices = _substance(place, key, entry)
                substances, warnings = (plain[key],), warnings + notices
                files += [place.beside(entry.file)] if entry.file else []
            found[key] = Fluid(_listed([each.title for each in substances]), substances=substances)
            name = entry.name if entry.model_fields_set == {"name"} else None
            stated = dict.fromkeys(substances, _Entry(place.table, name)) | stated

    streams = rig_class(settings.kind).streams
    keys = {_folded(key): key for key in found}
    aliases = {name: keys[name] for name in streams if name in keys and name not in found}
    # Fluids that several sections share need not serve each of them.
    parts = getattr(settings, "parts", {}).values()
    if not faults and listing.keys == document.keys and all(part.fluids != settings.fluids for part in parts):
        warnings += _unused(document, settings, found, {*streams, *aliases.values()})

    own_factors = {name: key for key in settings.fluids for name in _factors_of(key)}
    factors = [name for name in (*PROPERTY_FACTORS, *own_factors) if name in settings.uncertainty]
    inputs = replace(
        inputs,
        constants=inputs.constants | dict.fromkeys(factors, 1.0),
        variables=inputs.variables
        | {name: Variable(name=name, title=name.replace("_", " ").capitalize()) for name in factors},
        warnings=inputs.warnings + warnings,
    )
    main = found.pop("", None) or _default_fluid(list(settings.fluids))
    return inputs.with_faults(faults), Fluids(
        main,
        found,
        frozenset([*PROPERTY_FACTORS, *factors, *map(_choice_of, entries)]),
        tuple(files),
        [label for label, kept in zip(runs.labels, runs.keep.tolist(), strict=True) if kept],
        _doubts_about_air(document, inputs, data) if main.assumed else (),
        dict.fromkeys(main.substances, _Entry([*document.table, "fluid"], main.name)) | stated,
        aliases,
    )


def _stating(document: Document, key: str) -> Document:
    """The table that states this key: the section's own, or the top, from which a part inherits it."""
    if not document.keys:
        return document
    own = tomllib.loads(document.text)
    for name in document.table:
        own = own[name]
    return document if key in own else replace(document, keys=())


def _unused(
    document: Document, settings: SectionSettings, found: Mapping[str, Fluid], streams: set[str]
) -> list[Notice]:
    """The entries of `[fluids]` that no stream, no other fluid and no text of the section names."""
    rest = settings.model_dump(exclude={"fluid", "fluids", "parts"}, exclude_unset=True, warnings=False)
    words = set(re.findall(r"\w+", repr(rest)))
    chosen = Counter(substance for fluid in found.values() for substance in fluid.substances)
    uses = f"A stream takes the key {' or '.join(sorted(streams))}, and a" if streams else "A"
    return [
        Notice(
            code="fluid_unused",
            cause=f"Nothing uses the fluid {key} under [{'.'.join([*document.table, 'fluids'])}].",
            remedy=f"{uses} formula names a fluid last, as in density(T, p, {key}). Use it, or remove it.",
            file=document.path.name,
        )
        for key, fluid in found.items()
        if key and key not in words | streams
        if settings.fluids[key].column is not None or chosen[fluid.substances[0]] == 1
    ]


def _factors_of(key: str) -> dict[str, str]:
    return {f"fluid_{key}_{name}": name for name in PROPERTY_UNITS} if key else {}


def _choice_of(key: str) -> str:
    return f"choice of fluid {key}".strip()


def _listed(titles: Sequence[str]) -> str:
    *others, last = dict.fromkeys(titles or [""])
    return f"{', '.join(others)} and {last}" if others else last


def _folded(word: str) -> str:
    return re.sub(r"[\s_-]", "", word).casefold()


def _default_fluid(keys: Sequence[str]) -> Fluid:
    """Air; but beside named fluids, one that is not named is more likely a slip."""
    if not keys:
        return Fluid("Air", assumed=True)
    refusal = (
        f"The study does not say which fluid this is. Name it last, as in density(T, p, {keys[0]}), or give "
        f'fluid = "{keys[0]}" at the top.'
    )
    return Fluid("Air", assumed=True, refusal=refusal)


def _doubts_about_air(document: Document, inputs: Inputs, data: Data | None) -> tuple[Notice, ...]:
    """Such a column counts though the study does not read it."""
    columns = [each.name for each in data.main.table.columns if each.kind == "text"] if data else []
    unread = {name: data.find(name).text() for name in columns if data and _FLUID_COLUMN.search(name)}
    for name, words in (unread | inputs.text).items():
        if _FLUID_COLUMN.search(name) and {_folded(word) for word in set(words)} - {"air", ""}:
            notice = Notice(
                code="fluid_assumed",
                cause=f"The properties are those of air, the default, though {name} names another fluid.",
                remedy="If it is air, name it. Otherwise take each run's fluid from that column.",
                column=name,
                settings=[Setting(key="fluid", value={"column": name}, table=document.table)],
            )
            return (notice,)
    return ()


def _substance(document: Document, key: str, settings: FluidSettings) -> tuple[Substance, list[Notice]]:
    if settings.names:
        raise InputError('names says what the words of a column stand for. Give column = "Fluid" too.')
    own, notices = own_properties(document, settings)
    name, notice = "", None
    try:
        if settings.name is not None:
            name, notice = coolprop_name(settings.name)
        elif not own.curves:
            raise InputError('Give its name in CoolProp, its own properties, or column = "Fluid".')
    except InputError:
        # With a density of its own it can do without CoolProp, and the name is only what to call it.
        if "D" not in own.curves:
            raise
    title = name or settings.name or key or Path(settings.file or "the fluid").stem
    title += " (with own properties)" * bool(name and (own.curves or own.boiling))
    substance = Substance(title, name, settings.phase, own)
    if settings.phase == "gas" and not substance.has_phases:
        raise InputError(
            f"{title} is taken as incompressible. Remove phase, or give a gas's name in CoolProp."
        )
    if settings.phase and substance.has_phases and not substance.imposed:
        raise InputError(f'CoolProp cannot hold {name} to one phase. Name it "Water".')
    return substance, notices + ([notice] if notice else [])


@dataclass(frozen=True)
class _Column:
    """The words that name each run's fluid. `is_main` marks the study's own `fluid`."""

    words: list[str]
    fault: Callable[[str, int], Fault]
    is_input: bool
    is_main: bool

    @classmethod
    def find(
        cls, document: Document, settings: FluidSettings, inputs: Inputs, data: Data | None
    ) -> "_Column":
        if others := sorted(settings.model_fields_set - {"column", "names", "phase"}):
            raise InputError(
                f"The column names each run's fluid, so {others[0]} belongs to an entry of [fluids]."
            )
        heading, is_main = settings.column or "", document.keys[-2:-1] != ("fluids",)
        if isinstance(heading, str) and heading in inputs.text:
            place = inputs.places.get(heading, document)
            if isinstance(place, Document):
                return cls(inputs.text[heading], lambda message, _: place.fault(message), True, is_main)
            return cls(inputs.text[heading], place.fault, True, is_main)
        if data is None:
            raise InputError(
                'There is no table to take the column from. Under [data], give file = "runs.csv".'
            )
        cells = data.find(heading)
        is_input = any(getattr(place, "column", None) is cells.column for place in inputs.places.values())
        return cls(cells.text(), cells.fault, is_input, is_main)

    def choices(
        self, settings: FluidSettings, named: Mapping[str, Substance], runs: RunList
    ) -> tuple[tuple[Substance, ...], Array]:
        """The substances, and each run's position among them: NaN for an excluded run's unknown fluid."""
        meanings = {_folded(word): meaning for word, meaning in settings.names.items()}
        by_key = {_folded(key): substance for key, substance in named.items() if key}

        @cache
        def from_coolprop(name: str) -> Substance:
            return Substance(name, name, settings.phase)

        words, positions = np.unique(np.array(self.words, dtype=str), return_inverse=True)
        substances, numbers, faults = dict[Substance, int](), np.full(words.size, np.nan), []
        for number, word in enumerate(words.tolist()):
            meaning = meanings.get(_folded(word), word)
            try:
                substance = by_key.get(_folded(meaning)) or from_coolprop(coolprop_name(meaning)[0])
                numbers[number] = substances.setdefault(substance, len(substances))
            except InputError as error:
                if kept := np.flatnonzero(runs.keep & (positions == number)).tolist():
                    faults.append(self.fault(self._remedy(word, error), kept[0]))
        if faults:
            raise InputError(*faults)
        if not substances:
            raise InputError("No run names a fluid that is known. Check the column.")
        return tuple(substances), numbers[positions]

    def _remedy(self, word: str, error: InputError) -> str:
        which = f""", with where = "fluid == '{word}'" under [[exclude]]""" * self.is_main
        if not word:
            return f"It names no fluid. Fill the cell, or leave the run out{which}."
        key = re.sub(r"\W+", "_", word.casefold()).strip("_")
        key = key if key.isidentifier() else "oil"
        return (
            f"{str(error).removesuffix(OWN_PROPERTIES).strip()} Or say what the word stands for, in names "
            f'= {{ "{word}" = "..." }}; '
            f'give its properties under [fluids], as {key} = {{ file = "..." }}; or leave its '
            f"runs out{which}."
        )


def _with_choice(inputs: Inputs, key: str, column: _Column, choice: Array | None) -> Inputs:
    """The words become an input too, so that the table of runs shows them and a fit can use them."""
    runs, variables, shown = inputs.runs.copy(), dict(inputs.variables), f"{key}_fluid".lstrip("_")
    if not column.is_input and shown not in {*runs, *inputs.constants}:
        runs[shown] = column.words
    if choice is not None:
        name = _choice_of(key)
        runs[name], variables[name] = choice, Variable(name=name, title=name)
    return replace(inputs, runs=runs, variables=variables)
