"""The study behind ``sketchcheck scaling``: is a subject's cost linear in nnz?"""
