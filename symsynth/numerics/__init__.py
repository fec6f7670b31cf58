"""Numbers with error bounds. A result encloses the true value, or is nan: it is never a guess.

`formula` is the entry. It compiles a SymPy expression to a `program`, in one of the `arithmetics`:
`real_balls`, `intervals`, or complex balls (`analytic`). These learn of each function from its
record in `functions`. An `Integral` goes through `integrals` to `quadrature`, or to `cubature` if
it is double, and a `Sum` goes to `series`. Their infinite tails are bounded by `asymptotics`.
Only `laplace` estimates its errors.
"""
