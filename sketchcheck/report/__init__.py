"""Private: reports for the terminal, JSON, JUnit and HTML."""
