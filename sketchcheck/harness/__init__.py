"""Private: the search-confirm-shrink loop and what runs it."""
