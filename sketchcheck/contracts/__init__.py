"""A file or a folder for each promise. Those with an underscore hold what several share."""
