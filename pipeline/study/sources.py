"""Every source of error in a section: the instruments, assumed defaults and fitted logs."""

from collections.abc import Mapping

import numpy as np

from ..core.arrays import Array, as_array
from ..core.records import Variable
from ..rigs.base import Gathered
from ..statistics.instruments import build_sources
from ..statistics.propagation import Source
from .inputs import Inputs
from .settings import SectionSettings
from .terms import Term


def instrument_sources(
    settings: SectionSettings, inputs: Inputs, arrays: Mapping[str, Array], variables: Mapping[str, Variable]
) -> list[Source]:
    # A percentage of a reading in °C or psig counts from that scale's own zero.
    zeros = {
        name: origin.convert(np.zeros_like(origin.numbers), slice(None))
        for name, origin in inputs.origins.items()
        if variables[name].unit in ("K", "Pa")
    }
    units = {name: variables[name].unit for name in arrays}
    units |= {name: "%" for name, origin in inputs.origins.items() if origin.cells.column.unit == "%"}
    return build_sources(settings.uncertainty, arrays, units, zeros=zeros)


def implicit_sources(
    settings: SectionSettings, inputs: Inputs, defaults: Mapping[str, Term], gathered: Gathered
) -> list[Source]:
    sources = [
        Source(name, "systematic", {name: as_array([term.uncertainty])})
        for name, term in defaults.items()
        if term.uncertainty and name not in settings.uncertainty
    ]

    def on_all_runs(sizes: Array) -> Array:
        shift = np.zeros(len(inputs.runs))
        shift[gathered.runs.index] = sizes
        return shift

    for name, sizes in gathered.random.items():
        sources.append(Source(f"{name} (fit of the log)", "random", {name: on_all_runs(sizes)}))
    for source, shifts in gathered.shared.items():
        sources.append(Source(source, "systematic", {name: on_all_runs(by) for name, by in shifts.items()}))
    return sources
