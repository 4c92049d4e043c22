"""Private. The C library that steps any program, and its binding."""
