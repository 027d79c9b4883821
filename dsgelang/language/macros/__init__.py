"""The macro language: `@#` directives and `@{...}` substitutions."""
