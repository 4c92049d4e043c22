"""Private. The coupling manager: it joins components, and writes the program for the runtime."""
