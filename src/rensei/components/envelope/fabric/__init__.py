"""Heat and sunlight through walls and windows: wall cells, gas gaps and glazing optics."""
