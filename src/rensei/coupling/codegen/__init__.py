"""Write a model's equations as a program, the flat arrays that the C runtime executes.

`format` describes a program, and `program` compiles one. `writer` and `variables` fill its
sections, `schedule` orders its instructions, and `encoder` allocates registers and packs the bytes.
"""
