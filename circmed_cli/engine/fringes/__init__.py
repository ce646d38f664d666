"""The smooth phase under noisy angles, and how far to trust it. docs/development/fringe-method.md has the method.

`estimate.py` is the way in. It goes through `weights`, `noise`, `pilot`, `steering`, `coherence` and `detail` in turn.
"""
