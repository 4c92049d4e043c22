"""Write a model's equations as a program, the flat arrays that the C runtime executes."""
