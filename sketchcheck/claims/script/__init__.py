"""A claim and its inputs as Python that needs no sketchcheck, made from the code that ran."""
