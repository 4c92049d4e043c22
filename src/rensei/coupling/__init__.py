"""The coupling manager: joins components, finds the intermediary variables, emits the program."""
