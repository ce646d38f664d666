"""Build `Options` from what was typed or passed, and refuse any option that would otherwise be silently ignored."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from ..errors import UsageError
from .declaration import is_given, parse_record
from .general import DECLARED, Options
from .kinds import KINDS, PARAMETERS, Kind
from .parsers import Amount, Limit

_WINDOW_OPTIONS = ("size", "shape", "footprint", "amoeba", "window", "trailing", "by_duration", "live")
_NEUTRAL_VALUES = (("algorithm", "auto"), ("ties", "sample"), ("min_valid", 1), ("iterations", 1))


def make_options(kind: Kind, given: Mapping[str, Any]) -> Options:
    """Parse the `given` options, and refuse any that the kind does not take or that exclude each other.

    None, False and () stand for an option that was not given. An entry "kind", and any name that is not declared, is
    only recorded in `Options.given`.
    """
    given = {name: value for name, value in given.items() if is_given(value)}
    kind = _resolve_old_spelling(kind, given)
    active = {name: value for name, value in given.items() if name in DECLARED and not _is_neutral(name, value)}
    parameters: object = parse_record(kind.parameters, active)
    options = parse_record(Options, active, kind=kind, parameters=parameters, given=given)
    for name, value in active.items():
        if reason := refusal_reason(kind, name, value):
            raise UsageError(reason)
        _check_exclusions(name, active)
    _check_border(options, active)
    if options.live and (reason := _why_not_live(options)):
        raise UsageError(f"`live` cannot wait for later rows, so {reason}.")
    return replace(options, size="auto", follow_fringes=True) if kind.adapts else options


def refusal_reason(kind: Kind, name: str, value: object) -> str | None:
    """Say why a kind does not take the option `name` with this unparsed value, or return None if it does."""
    declared = DECLARED[name]
    if name in PARAMETERS and not kind.takes(name):
        other_kinds = ", ".join(other.name for other in KINDS.values() if other.takes(name))
        return f"`{name}` does not apply to {kind.name}, only to {other_kinds}."
    if declared.for_angles and not kind.on_angles:
        return f"`{name}` is for angles, and does not apply to {kind.name}."
    if name == "by_duration" and not kind.accepts_weights:
        return f"`by_duration` gives weights, which do not apply to {kind.name}."
    if name == "write_coherence":
        return None if kind.adapts else f"`write_coherence` does not apply to {kind.name}, only to fringes."
    if kind.adapts and _fixes_window(name, value):
        return (
            f"`{name}` does not apply to {kind.name}, which chooses its window at each place. "
            "Use `strength`, or another kind with `follow_fringes`."
        )
    if name == "algorithm":
        return _why_not_algorithm(kind, value)
    return _why_not_unit(kind, name, declared.parse(value, name))


def refuse_given(what: str, **options: Any) -> None:
    """Raise "`name` does not apply to `what`" for the first of these options whose value is not None, False or ()."""
    for name, value in options.items():
        if is_given(value):
            raise UsageError(f"`{name}` does not apply to {what}.")


def _is_neutral(name: str, value: object) -> bool:
    """Tell whether an option's value asks for what every kind does anyway, so that none need refuse it."""
    return type(value) in (str, int) and (name, value) in _NEUTRAL_VALUES


def _fixes_window(name: str, value: object) -> bool:
    """Tell whether an option with this value prescribes the window, as any `size` but "auto" does."""
    return name in _WINDOW_OPTIONS and not (name == "size" and _is_auto(value))


def _why_not_algorithm(kind: Kind, algorithm: object) -> str | None:
    """Say why a kind cannot run with this `algorithm`, or return None if it can."""
    if not kind.algorithm_names:
        return f"`algorithm` does not apply to {kind.name}, which has only one. arc and median have several."
    if algorithm not in kind.algorithm_names:
        return f"`algorithm` must be one of {', '.join(kind.algorithm_names)}; got {algorithm!r}."
    return None


def _why_not_unit(kind: Kind, name: str, parsed_value: object) -> str | None:
    """Say that a unit of angle in an option's value is wrong if the kind measures no arcs, or else return None."""
    unit = _unit_of(parsed_value)
    if unit and not (kind.on_angles and kind.full_scale):
        return f"`{name}` is a plain number for {kind.name}; leave out {unit!r}."
    return None


def _unit_of(parsed_value: object) -> str | None:
    """Return the unit of angle that was written in an option's value, as in 20deg, if there was one."""
    if isinstance(parsed_value, Limit):
        return parsed_value.amount.unit
    if isinstance(parsed_value, Amount):
        return parsed_value.unit
    return None


def _check_exclusions(name: str, active: Collection[str]) -> None:
    """Refuse the option `name` if one that it excludes is among the `active` options."""
    for other in DECLARED[name].excludes:
        if other in active:
            raise UsageError(f"`{name}` and `{other}` cannot be used together. Leave one out.")


def _check_border(options: Options, active: Collection[str]) -> None:
    """Refuse any border but shrink with `window`, `trailing` or fringes, whose windows never reach outside the data."""
    if all(mode == "shrink" for mode in options.border):
        return
    causes = [name for name in ("window", "trailing", "follow_fringes") if name in active]
    if options.kind.adapts:
        causes.append(f"kind={options.kind.name}")
    if causes:
        raise UsageError(
            f"`{causes[0]}` always leaves the outside out, so `border={','.join(options.border)}` does not apply."
        )


def _why_not_live(options: Options) -> str | None:
    """Say what keeps these options from giving each row's result as it arrives, or return None if nothing does."""
    if not options.trailing:
        return "it needs `trailing`"
    if options.size == "auto":
        return "`size` must be a number"
    if options.threshold == "auto":
        return "`threshold` must be a number"
    if options.by_duration and options.window is None:
        return "`by_duration` needs `window`"
    if options.rows is not None:
        first, last = options.rows
        if last is not None or (first is not None and first < 0):
            return "`rows` can only name a first line, counted from the top"
    if options.needs_pictures:
        return "its `report` cannot have pictures"
    return None


def _resolve_old_spelling(kind: Kind, given: Mapping[str, Any]) -> Kind:
    """Return the kind `fringes` if it is asked for as `follow_fringes` with `size=auto`, and otherwise `kind`.

    That spelling is refused with any kind for angles but arc, and with a `shape`, an `amoeba` or an `algorithm`.
    """
    if not (given.get("follow_fringes") and _is_auto(given.get("size"))) or kind.adapts or not kind.on_angles:
        return kind
    unusable = [
        f"`{name}`" for name in ("shape", "amoeba", "algorithm") if name in given and not _is_neutral(name, given[name])
    ]
    if kind.name != "arc":
        unusable.insert(0, kind.name)
    if unusable:
        raise UsageError(
            f"With `follow_fringes`, `size=auto` gives the smooth phase itself, so {unusable[0]} does not apply. "
            "Give `size` a number."
        )
    return KINDS["fringes"]


def _is_auto(size: object) -> bool:
    return isinstance(size, str) and size == "auto"
