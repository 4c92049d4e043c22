"""Design days: the weather for which heating and cooling are sized."""
