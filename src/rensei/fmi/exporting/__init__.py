"""Write a model as an FMI 2.0 FMU."""
