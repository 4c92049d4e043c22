"""Sources of heat and cold: burners, and machines with a compressor."""
