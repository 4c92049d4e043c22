"""Write the rooms' faces, and what they are made of."""
