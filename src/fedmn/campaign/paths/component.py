"""The results of a component: meshes, its filling, mapped decks and their solutions."""

from typing import Any

from fedmn.campaign.config import Config
from fedmn.campaign.paths.fingerprints import fingerprint
from fedmn.campaign.paths.folders import key_in
from fedmn.campaign.paths.keys import Settings, key_of, keyed
from fedmn.errors import InputError
from fedmn.formats.network import shipped_networks
from fedmn.formats.text.schema import suggestion


class ComponentPaths:
    """`known` has the campaign's own networks by name, each with all that decides what it is."""

    def __init__(self, config: Config, known: dict[str, list[Any]], settings: Settings) -> None:
        assert config.component
        own, material = config.component, config.data()["material"]
        self._own, self._settings = own, settings
        if own.needs_training and own.network not in known:
            raise InputError(
                f"component.network: the campaign trains no {own.network!r}; "
                f"{suggestion(own.network, known)}"
            )
        self.network = {"name": own.network, "material": material}
        outside = [fingerprint(shipped_networks().get(own.network, own.network)), material]
        self._network = known[own.network] if own.needs_training else outside
        self._source = fingerprint(own.geometry or own.deck)
        self.midsurface, self.filling = list[str](), list[str]()
        if own.molding:
            if not own.molding.mesh:
                self.midsurface = self._mesh("midsurface", own.molding_size or own.size)
            molding = keyed(own.molding) | {"mesh": fingerprint(own.molding.mesh)}
            key = settings.add(key_of("fill", molding, self.midsurface), molding=own.molding)
            self.filling = [f"fillings/{key}/filling.json"]
        field = self.filling[0] if self.filling else fingerprint(own.orientation)
        self._field = [field, keyed(own.mapping) | {"mesh": fingerprint(own.mapping.mesh)}]
        self.mesh_of: dict[str, list[str]] = {}
        """By a mapped deck's key. None is made for the user's own deck."""
        self.deck_of: dict[str, str] = {}
        """By a solution's key."""
        self.part = self._pair(own.size)

    def solutions(self, target: str) -> dict[str, list[str]]:
        """Those of the part or of a further target, by the size of the mesh from the coarsest."""
        if target == "part":
            return {"": self.part}
        if target == "assembly":
            if (own := self._own.assembly) is None:
                raise InputError("component.assembly is missing; give its size and elsets")
            return {repr(own.size): [self._solution("assembly", own.size, own.elsets, "mapped")]}
        if len(sizes := sorted(set(self._own.mesh_study), reverse=True)) < 2:
            raise InputError("component.mesh_study needs two or more sizes")
        return {repr(size): self._pair(size) for size in sizes}

    def files(self, solutions: list[str]) -> list[str]:
        """These, with the results that they are made from."""
        decks = [self.deck_of[key_in(file)] for file in solutions]
        meshes = [mesh for deck in decks for mesh in self.mesh_of[key_in(deck)]]
        return [*self.midsurface, *self.filling, *meshes, *decks, *solutions]

    def _pair(self, size: float | None) -> list[str]:
        return [self._solution("part", size, self._own.elsets, n) for n in ("isotropic", "mapped")]

    def _mesh(self, kind: str, size: Any) -> list[str]:
        key = key_of("mesh", self._source, kind, size)
        self._settings.add(key, script=self._own.geometry, kind=kind, size=size)
        return [f"meshes/{key}/{kind}-{size:g}mm.{'vtu' if kind == 'midsurface' else 'inp'}"]

    def _solution(self, kind: str, size: float | None, elsets: Any, orientation: str) -> str:
        own, is_mapped = self._own, orientation == "mapped"
        mesh = self._mesh(kind, size) if size else []
        name = f"{kind}-{size:g}mm-{orientation}" if size else f"{kind}-{orientation}"
        isotropic = [own.mapping.host, own.mapping.units] if own.mapping.units else own.mapping.host
        field = self._field if is_mapped else isotropic
        deck = key_of("map", mesh or self._source, field, self._network, elsets)
        files = {"deck": own.deck, "field": own.orientation if is_mapped else None}
        self._settings.add(deck, elsets=elsets, mapping=own.mapping, **files, **self.network)
        key = key_of("solve", deck, own.tol, *filter(None, [own.dialect]))
        self._settings.add(key, tol=own.tol, dialect=own.dialect)
        self.mesh_of[deck], self.deck_of[key] = mesh, f"decks/{deck}/{name}.inp"
        return f"solutions/{key}/{name}.json"
