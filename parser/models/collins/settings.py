"""The configurations of Collins's model, and how a variant's name chooses one."""

import math
from dataclasses import dataclass, replace

from countdb.errors import UsageError


@dataclass(frozen=True)
class Settings:
    """The defaults are the paper's basic model, (1) of Table 3."""

    punctuation_rule: bool = False
    ignore_tags: bool = False
    """Equation 21."""
    tag_distributions: bool = False
    lexical: bool = True
    distance: bool = True
    exact: bool = False
    """The falling threshold of section 4.1, in place of the beam."""
    interpolation: bool = False
    """Weights from held-out trees in place of equation 18, and equation 15 backs off to 16."""
    distance_backoff: bool = False
    valency: bool = False
    gap_power: float = 1
    """Above 1, it stops a base NP from swallowing words in order to save their arcs."""
    tag_power: float = 1
    beam: float = 150
    unit_beam: float = 0.8
    """The beam on base NPs is the chart's to this power."""
    unpromising_beam: float = 1
    """The same for a span that scores far worse than its pieces, and is seldom a constituent."""
    cell_size: float = math.inf
    """A span keeps at most this many items, times the logarithm of the beam."""


SWITCHES = [name for name, kind in Settings.__annotations__.items() if kind is bool]

CONFIGURATIONS = {
    "1": Settings(),
    "2": Settings(punctuation_rule=True),
    "3": Settings(punctuation_rule=True, ignore_tags=True),
    "4": Settings(punctuation_rule=True, ignore_tags=True, tag_distributions=True),
}
PLAIN = Settings(
    tag_distributions=True,
    interpolation=True,
    distance_backoff=True,
    valency=True,
    gap_power=1.6,
    tag_power=2,
    beam=100,
    unit_beam=0.5,
    unpromising_beam=0.25,
    cell_size=2.5,
)


def settings_of(variant: str) -> Settings:
    """Read a variant such as `3`, `3+no-distance`, `4+valency` or `exact`."""
    parts = variant.split("+") if variant else []
    settings = CONFIGURATIONS[parts.pop(0)] if parts and parts[0] in CONFIGURATIONS else PLAIN
    for part in parts:
        switch = part.removeprefix("no-").replace("-", "_")
        if switch not in SWITCHES:
            names = ", ".join(name.replace("_", "-") for name in SWITCHES)
            raise UsageError(
                f"collins has no variant {part!r}; give 1, 2, 3 or 4, or switches joined by +, "
                f"as in collins:3+no-distance. The switches are {names}"
            )
        settings = replace(settings, **{switch: not part.startswith("no-")})
    return settings
