"""The health of a log's channels (`channel`) and of its clock (`clock`).

A channel's samples are cut into windows (`windowing`). Each gets its `window_statistics`, from
which `triage` picks the few that need `close_looks` for `fault_shapes`. All of it adds to one
record of `evidence`, from which the `findings` are drawn.

A kernel's cache watches its own folder, so all that these kernels call stays in this one.
"""
