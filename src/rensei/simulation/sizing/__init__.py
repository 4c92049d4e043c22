"""Design loads: what each room needs on the design days, for sizes that are left out."""
