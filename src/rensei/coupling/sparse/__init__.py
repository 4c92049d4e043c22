"""Plan the sparse factorisation of (z M - h C), subsystem by subsystem."""
