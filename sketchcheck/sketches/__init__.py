"""The sketching operators. Import the public ones from ``sketchcheck``."""
