"""The compiled parts of crack growth: geometry formulas, rates, and their integration."""
