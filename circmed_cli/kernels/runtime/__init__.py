"""The runtime: the means by which kernels are written, compiled, cached, called and checked."""
