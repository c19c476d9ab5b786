"""What is judged: the references, other libraries, mutants and users' functions."""
