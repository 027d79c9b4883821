"""Cell arrays and structs."""
