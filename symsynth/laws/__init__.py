"""Joint laws of run times: what the user describes, read and validated."""
