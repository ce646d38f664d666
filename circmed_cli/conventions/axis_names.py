"""The names by which files call their axes, as regular expressions for a whole name in lower case."""

import re

LONGITUDE_NAME = r"lon(gitude)?(_?\d+)?"
LATITUDE_NAME = r"lat(itude)?(_?\d+)?"
TIME_NAME = r"(\w+_)?times?"
AZIMUTH_NAME = r"az(imuths?)?(_?angles?)?"
SCATTERED_NAME = (
    r"(n|num)?_?(stations?|sites?|points?|nodes?|locations?|buoys?|sensors?|turbines?|faces?|cells?|ele|elements?)(_?id)?"
    r"|ids?|trajectory|traj|values|ensemble|members?|number|realization"
)
"""Names of dimensions that list separate things, so that neighbours along them need not be near each other."""


def is_axis_of_samples(name: str) -> bool:
    """Return whether an axis is named as running through space, time or stations, and so not through components."""
    patterns = ("[xy]", LONGITUDE_NAME, LATITUDE_NAME, TIME_NAME, "stations?")
    return any(re.fullmatch(pattern, name.lower()) for pattern in patterns)
