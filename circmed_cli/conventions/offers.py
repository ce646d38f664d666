"""Word the lists in which an error offers the user a choice of bands or variables."""

import re
import shlex
import sys
from collections.abc import Iterable, Sequence

_MOST_NAMES_LISTED = 30


def offer(single_option: str, names: Sequence[str]) -> str:
    """Return the option that selects one part or a pair, in the form that messages use: `band=wdir` or `pair=u,v`.

    `single_option` is the option that takes one name, such as "band". Two `names` always go to `pair`.
    """
    option = "pair" if len(names) > 1 else single_option
    return f"`{option}={_quote_for_shell(','.join(names))}`"


def join_names(names: Iterable[str]) -> str:
    """Join the distinct names with commas, and cut a long list short with "and N more"."""
    distinct = list(dict.fromkeys(names))
    text = ", ".join(distinct[:_MOST_NAMES_LISTED])
    if len(distinct) > _MOST_NAMES_LISTED:
        text += f" and {len(distinct) - _MOST_NAMES_LISTED} more"
    return text


def _quote_for_shell(text: str) -> str:
    if not re.search(r"[\s()&;]", text):
        return text
    return f'"{text}"' if sys.platform == "win32" else shlex.quote(text)
