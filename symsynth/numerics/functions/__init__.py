"""All that is known of each function, in one `record.Record`, with a module for each family.

The `catalogue` gathers them. It is not imported here, because the records of symsynth's own
functions stand beside their classes in `special`, which imports from this package.
"""
