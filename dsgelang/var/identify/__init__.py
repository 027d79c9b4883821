"""From reduced forms to structural shocks."""
