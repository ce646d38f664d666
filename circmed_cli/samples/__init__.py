"""What samples are, whether they come from a file or an array: values, missing marks, scale, and what a pixel holds."""

from .channels import Content
from .model import Layout, LoadedSamples, Samples
from .regions import Region, extent, full_region
from .scale import Scale

__all__ = ["Content", "Layout", "LoadedSamples", "Region", "Samples", "Scale", "extent", "full_region"]
