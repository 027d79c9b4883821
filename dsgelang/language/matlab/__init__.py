"""The MATLAB in and beside a `.mod` file."""
