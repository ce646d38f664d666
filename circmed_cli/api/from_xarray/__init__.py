"""xarray's DataArrays and Datasets, converted to samples and back."""
