"""Write the gains, the flows of air and the set points."""
