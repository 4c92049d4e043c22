"""Heating, ventilation and air conditioning: parts, and the ready systems made of them."""
