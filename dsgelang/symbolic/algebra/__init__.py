"""Operations on syntax trees that every derivation uses."""
