"""The equations that air components share: air properties, flow laws, wind and fan curves."""
