"""The work of `circmed bench`: timing circmed, and the other programs (its peers) that do the same work."""
