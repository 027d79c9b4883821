"""A small MATLAB interpreter over NumPy, for the code in and beside a `.mod` file."""
