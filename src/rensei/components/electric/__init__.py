"""Electricity: photovoltaics, batteries and meters."""
