"""A gauge of a prototype, fitted from the transducers that production machines have too."""
