"""Export and import of FMUs."""
