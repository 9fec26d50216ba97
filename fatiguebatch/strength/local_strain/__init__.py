"""The local strain approach: cyclic materials, and the life of a notch."""
