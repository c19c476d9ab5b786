"""Importing a user's code by its name, and naming it for a later import."""

from sketchcheck.subjects._importing._names import from_file, from_module, importer_of, name_of

__all__ = ["from_file", "from_module", "importer_of", "name_of"]
