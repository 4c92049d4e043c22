"""Heating plant: heat sources, storage, pipework and emitters."""
