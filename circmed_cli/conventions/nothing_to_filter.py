"""The error for a file in which no convention shows any angles."""

from ..errors import CircmedError


class NothingToFilter(CircmedError):
    """An error for a sound file that has no angles, or none under the name that was asked for.

    A search of a folder may pass over such a file, which it may not do for one that is damaged or ambiguous.
    """
