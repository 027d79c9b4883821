"""Files, whatever they hold: writing them safely, and decoding a stranger's within limits."""
