"""The plant and its heats, from a file's rows to the arrays that the kernels read."""
