"""Joint laws of run times: what the user describes, read, validated and integrated.

`problem` reads the input, `building` validates it, and `model` holds the outcome. Its `law` is a
mixture of products of independent `blocks`, each of which gives the expectation of some `roles`.
`assembly` turns sums of those into formulas, and `expectations` turns them into numbers.
"""
