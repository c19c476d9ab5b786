"""What surrounds one call of a subject: its copies, its kind of array, domain and refusals."""
