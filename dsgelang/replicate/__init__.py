"""Private. Rebuilds the papers' tables and figures through the public API. Start reading at `driver`."""

# Each has a module of its name that defines `PAPER`, and a page in the manual.
PAPERS = ("crouzet-oh", "knowledge-capital", "benati-lubik", "chen")
