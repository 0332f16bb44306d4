"""The colours of measurements' dashes."""

from collections.abc import Collection
from dataclasses import dataclass, field

from msgspec.structs import replace

from vrmol.scene.picks import AtomRef, Measurement


@dataclass
class DashColours:
    """As in PyMOL, a group's own `dash_color` goes before the general one, and that before what
    `color` gave the group. An empty colour is none."""

    general: str = ""
    own: dict[str, str] = field(default_factory=dict)
    painted: dict[str, str] = field(default_factory=dict)

    def of(self, group: str) -> str:
        """The colour of a group's dashes."""
        return self.own.get(group) or self.general or self.painted.get(group, "")

    def forget(self, group: str) -> None:
        """Lets a new group start without the colours of a deleted one of its name."""
        self.own.pop(group, None)
        self.painted.pop(group, None)

    def apply(
        self, measurements: dict[tuple[AtomRef, ...], Measurement], groups: Collection[str] | None
    ) -> None:
        """Recolours the measurements of some groups, or of all."""
        for atoms, each in measurements.items():
            if len(atoms) > 1 and (groups is None or each.group in groups):
                measurements[atoms] = replace(each, colour=self.of(each.group))
