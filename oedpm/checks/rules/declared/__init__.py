"""Rules that only a person writes, since no table could teach them exactly."""
