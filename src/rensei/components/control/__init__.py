"""Schedules and controllers."""
