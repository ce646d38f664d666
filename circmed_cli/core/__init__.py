"""The one road to the engine: options and a layout make a `Job`, which slides a window or reduces sets of samples."""
