"""Jobs on files: open an input once, stream it through a job, and commit the outputs. Nothing here knows click."""
