"""Who shot and who listened: records, wells, and what a level, shot, station and line are."""
