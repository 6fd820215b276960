"""Life tests: their record and rules, whose samples are in them, their hours and results."""
