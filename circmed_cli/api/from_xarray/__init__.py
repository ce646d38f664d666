"""xarray's DataArrays and Datasets, converted to samples and back.

xarray is never imported, not even for type checking: a user's checker would then have to read all of it.
"""
