"""What CoolProp passes over in silence, or fails at without a word, at the states that a reduction used."""

from collections.abc import Sequence

from ...core.notices import Notice
from ..substances import Substance
from .failures import missing_values, refuse_impossible_saturation
from .lookups import Lookup, Usage
from .mixtures import glide_doubts, mixing_doubts
from .phases import phase_doubts
from .ranges import extrapolation


def check_lookups(substance: Substance, lookups: Sequence[Lookup], labels: Sequence[str]) -> list[Notice]:
    """Of those that are this substance's. Raises InputError for a saturation that cannot be.

    A warning's settings are keys of that fluid's own table.
    """
    usage = Usage(substance, [one for one in lookups if one.substance is substance], labels)
    refuse_impossible_saturation(usage)
    checks = (missing_values, extrapolation, phase_doubts, glide_doubts, mixing_doubts)
    return [notice for check in checks for notice in check(usage)]
