"""Forward-selection Fama-MacBeth (Borri, Chetverikov, Liu and Tsyvinski)."""
