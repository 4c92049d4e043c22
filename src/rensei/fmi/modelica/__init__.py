"""Write Modelica models that run Rensei's models behind the standard library's ports."""
