"""The jobs of a component: mesh → fill → map → solve."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from fedmn.campaign.component_settings import Target
from fedmn.campaign.config import Config
from fedmn.campaign.jobs import Job
from fedmn.campaign.paths.fingerprints import fingerprint
from fedmn.campaign.paths.keys import key_of, keyed
from fedmn.errors import InputError
from fedmn.formats.network import shipped_networks
from fedmn.formats.text.schema import suggestion

ORIENTATIONS = "isotropic", "mapped"


class ComponentPlan:
    """`networks` has the jobs behind each of the campaign's own, and `add` takes the new jobs."""

    def __init__(
        self, config: Config, networks: dict[str, list[Job]], add: Callable[[Job], str]
    ) -> None:
        assert config.component
        self.settings, self._add = (own := config.component), add
        if own.needs_training and own.network not in networks:
            raise InputError(
                f"component.network: the campaign trains no {own.network!r}; "
                f"{suggestion(own.network, networks)}"
            )
        self._awaited = networks[own.network] if own.needs_training else []
        self._network: list[Any] = [job.key for job in self._awaited] or [
            fingerprint(shipped_networks().get(own.network, own.network)),
            config.data()["material"],
        ]
        self._source = fingerprint(own.geometry or own.deck)
        self.filling = self._fill() if own.molding else None
        """The file with its figures. The field lies beside it."""
        mapping = keyed(own.mapping) | {"mesh": fingerprint(own.mapping.mesh)}
        self._field = [self.filling or fingerprint(own.orientation), mapping]
        self.part = self.solutions(own.size)
        """The file with each orientation's figures. The result lies beside it."""
        included = [self.files(name) for name in own.include]
        self.key = key_of("component", asdict(own), self.part, included)

    def solutions(self, size: float | None) -> dict[str, str]:
        elsets = self.settings.elsets
        return {name: self._solve("part", size, elsets, name) for name in ORIENTATIONS}

    def study(self) -> dict[float, dict[str, str]]:
        """From the coarsest mesh to the finest."""
        if len(sizes := sorted(set(self.settings.mesh_study), reverse=True)) < 2:
            raise InputError("component.mesh_study needs two or more sizes")
        return {size: self.solutions(size) for size in sizes}

    def assembly(self) -> str:
        if (own := self.settings.assembly) is None:
            raise InputError("component.assembly is missing; give its size and elsets")
        return self._solve("assembly", own.size, own.elsets, "mapped")

    def files(self, target: Target) -> list[str]:
        if target == "assembly":
            return [self.assembly()]
        return [file for files in self.study().values() for file in files.values()]

    def _mesh(self, kind: str, size: Any) -> str:
        key = key_of("mesh", self._source, kind, size)
        output = f"meshes/{key}/{kind}-{size:g}mm.{'vtu' if kind == 'midsurface' else 'inp'}"
        return self._add(Job("mesh", output, key, (), {"kind": kind, "size": size}))

    def _fill(self) -> str:
        own = self.settings
        assert own.molding
        given = own.molding.mesh
        inputs = () if given else (self._mesh("midsurface", own.molding_size or own.size),)
        key = key_of("fill", keyed(own.molding) | {"mesh": fingerprint(given)}, inputs)
        return self._add(Job("fill", f"fillings/{key}/filling.json", key, inputs))

    def _solve(self, kind: str, size: float | None, elsets: Any, orientation: str) -> str:
        deck = () if size is None else (self._mesh(kind, size),)
        name = f"{kind}-{size:g}mm-{orientation}" if size else f"{kind}-{orientation}"
        is_mapped = orientation == "mapped"
        field = self._field if is_mapped else self.settings.mapping.host
        key = key_of("map", deck or self._source, field, self._network, elsets)
        filling = (self.filling,) if is_mapped and self.filling else ()
        inputs = (*deck, *filling, *(job.output for job in self._awaited))
        task = {"elsets": elsets, "is_mapped": is_mapped}
        mapped = self._add(Job("map", f"decks/{key}/{name}.inp", key, inputs, task))
        key = key_of("solve", key, self.settings.tol)
        return self._add(Job("solve", f"solutions/{key}/{name}.json", key, (mapped,)))
