"""Is one version of a function less accurate than another?"""
