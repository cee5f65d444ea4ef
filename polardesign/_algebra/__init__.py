"""Monomials, the polar transform, matrices over GF(2), and the λ formulas in sympy."""
