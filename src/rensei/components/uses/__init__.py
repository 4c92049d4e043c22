"""How rooms are used: gains, set points, outdoor air and mixing."""
