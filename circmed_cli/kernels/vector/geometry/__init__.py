"""The Oja, half-space and convex-hull-stripping medians of one set of points in two or three dimensions.

`solvers.solver` is the way in, and docs/geometric-medians.md gives the definitions. The points are sorted into a table
(`samples`) and given well-scaled coordinates (`frame`). `oja` and `halfspace` then work on the lines or planes through
them (`hyperplanes`) and cut out a convex `region`, while `hull_2d` and `hull_3d` strip layers. All memory is float64,
carved from one scratch array (`budget`).
"""
