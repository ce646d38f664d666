"""File formats: how to recognise them, read their samples and write results back. `registry` lists those of rasters."""
