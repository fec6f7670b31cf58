"""Numbers with error bounds: ball arithmetic on SymPy expressions, and quadrature."""
