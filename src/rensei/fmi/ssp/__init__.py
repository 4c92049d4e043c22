"""Import and export systems of FMUs in the format SSP 1.0.

Import: `reading` parses the XML into a `structure`, `routing` follows its connections,
`bindings` finds its values, and `loading` makes an `fmu_system` of it.
Export: `ownership` finds where a model can be divided,
`splitting` compiles a program for each part, and `writing` packs their FMUs.
"""
