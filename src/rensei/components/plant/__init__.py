"""Storage, and what moves heat into and out of it."""
