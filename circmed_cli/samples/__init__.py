"""The data model that files and arrays share: values, missing samples, scale and offset, channels and regions."""

from .channels import Content
from .model import Layout, LoadedSamples, Samples
from .regions import Region, extent, full_region
from .scale import Scale

__all__ = ["Content", "Layout", "LoadedSamples", "Region", "Samples", "Scale", "extent", "full_region"]
