"""The reports of VARs and business cycles."""
