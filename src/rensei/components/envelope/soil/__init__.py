"""Heat that floors and basement walls exchange with the soil."""
