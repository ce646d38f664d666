"""The measurement of filters: how well they remove noise (`denoise-eval`) and how fast they are (`bench`)."""
