"""The step from each older format to the next. Nothing else knows how one looked."""
