"""What charts share: forests, the best trees in order, inside-outside sums and constraints."""
