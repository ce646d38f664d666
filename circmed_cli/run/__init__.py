"""The library's work on files: open an input once, stream it through a job, and commit the outputs.

`filter_run` is the entry for `circmed filter` and `circmed edges`, and `median_run` for `circmed median`. Nothing here
imports click or prints messages.
"""
