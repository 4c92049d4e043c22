"""Write Modelica models that give exported FMUs the standard library's ports."""
