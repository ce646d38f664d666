"""Describing, for the closing line of a run, how all the layers of one input were read."""

from collections.abc import Sequence

from .sources import Source


def describe_readings(sources: Sequence[Source]) -> str:
    """Join the descriptions of how some layers are read.

    Layers that differ only in the group of their variable are described once, as in "(VRADH in 12 sweeps)".
    """
    sources_by_reading: dict[str, list[Source]] = {}
    for source in sources:
        sources_by_reading.setdefault(_reading_under(source, _quantity(source)), []).append(source)
    phrases = []
    for first, *others in sources_by_reading.values():
        name = f"{_quantity(first)} in {len(others) + 1} {first.raster.repeated_as}"
        phrases.append(_reading_under(first, name) if others else first.reading)
    return " and ".join(phrases)


def _quantity(source: Source) -> str:
    """Return the name of a layer without the groups that its variable lies in."""
    return source.layer.name.rpartition("/")[2] if source.raster.variable else source.layer.name


def _reading_under(source: Source, name: str) -> str:
    """Return the description of how a layer is read, with `name` in place of the layer's name."""
    return source.reading.replace(f"({source.layer.name})", f"({name})", 1)
