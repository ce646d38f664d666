"""The interface that every raster format implements: reading regions, choosing bands, and writing results."""
