"""The script that shows a refutation without sketchcheck."""
