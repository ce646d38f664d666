"""The smooth phase under noisy angles, and how far to trust it. docs/development/fringe-method.md has the method.

`estimate.py` is the way in. It goes through `weights`, `noise`, `pilot`, `steering`, `coherence` and `detail` in turn.

These words are used throughout:

- A *plane* is the array that the kernels work on, and a *pooled* one has fewer rows. `planes.py` describes both.
- A *level* n stands for a triangular window that falls to 0 at 2^n samples from its centre.
- The *pilot* is the first estimate of the phase, which the second stage refines.
- A *held-out* estimate at a sample is what the estimate would be without that sample.
- A sample's *leverage* is its weight in the estimate at its own place.
- The *oversampling* is the number of samples that have the same noise, which is 1 for white noise.
"""
