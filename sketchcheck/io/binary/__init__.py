"""Binary files: NumPy's, MATLAB's, HDF5 and Parquet."""
