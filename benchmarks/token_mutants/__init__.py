"""Random one-token changes to sound code, and how many of them an audit refutes."""
