"""A reader for each format of weather file. All of them return `Records`."""
