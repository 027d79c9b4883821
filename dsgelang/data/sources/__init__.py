"""The series that are bundled or downloaded."""
