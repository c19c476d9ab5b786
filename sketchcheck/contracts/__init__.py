"""A folder for each promise. The files beside them hold what several share."""
