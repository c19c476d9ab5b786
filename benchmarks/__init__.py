"""Everything that is timed. asv imports only ``suites``, which must load on any commit."""
